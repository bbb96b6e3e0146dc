"""How two protocols differ, how two edits merge, and which edits are refused."""
