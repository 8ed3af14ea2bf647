"""What every other package may need: errors, progress, whole-file writes, locks, compiling, the machine."""
