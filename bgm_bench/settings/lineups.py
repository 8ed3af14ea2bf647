"""The paper's eight algorithms, in its order."""

LINEUPS = {
    "published": ("CNC", "RSR", "RCA-jedai", "BAH", "BMC", "EXC-jedai", "KRC-jedai", "UMC"),
    "described": ("CNC", "RSR", "RCA", "BAH", "BMC", "EXC", "KRC", "UMC"),
}
