"""What carries a credential to the controller. output.py has the interface."""
