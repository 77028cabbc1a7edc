"""The named algorithms, behind one interface."""
