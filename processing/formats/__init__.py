"""UBX, RINEX, antenna tables and GSI's files."""
