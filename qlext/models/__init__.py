"""Term-structure models: dynamics only, no instruments."""
