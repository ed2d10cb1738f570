"""What every layer uses: bilingual text, the error type, array types and JSON values."""
