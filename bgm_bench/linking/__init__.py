"""Links tables of records without labels. `linker.py` has the steps."""
