"""What each stage does. A step takes a `DecodeState` and returns a new one."""
