"""What runs the firmware: CPython in virtual time, or a stock interpreter on an emulated chip."""
