"""All that people look at: text tables, pictures and pages."""
