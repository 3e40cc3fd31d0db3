"""Making scenarios: generated layouts, work for any layout, and changed settings."""
