"""What a board is wired to: the module, its tags and faults, the keypad, the controller."""
