"""Reading and writing u-blox's UBX logs."""
