"""The paper's eight algorithms, in its order."""

LINEUPS = {
    "published": ("CNC", "RSR", "RCA-jedai", "BAH", "BMC", "EXC-jedai", "KRC-jedai", "UMC"),
    "described": ("CNC", "RSR", "RCA", "BAH", "BMC", "EXC", "KRC", "UMC"),
}
IN_EITHER_LINEUP = frozenset().union(*LINEUPS.values())
# Each name of the line-up 'published' with that of 'described'. Most are the same.
PLAIN_NAMES = dict(zip(LINEUPS["published"], LINEUPS["described"], strict=True))
