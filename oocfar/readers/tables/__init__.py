"""Edge lists and tables: their dialects and headers, and the checks that they hold edges."""
