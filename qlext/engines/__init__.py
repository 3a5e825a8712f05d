"""An instrument, a market and perhaps a model in; a typed result out."""
