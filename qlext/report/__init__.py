"""Tables, charts and pages out."""
