"""What every layer uses: bilingual text, the one error, array types, JSON values."""
