"""The simulator: models of the readers, their tags, the keypad and the controller, and two engines
that run the firmware against them. `rig.Rig` wires it all together. A time is in microseconds
unless its name gives another unit.

The models follow the datasheets, and import nothing from the driver that they test.
"""
