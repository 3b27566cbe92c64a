"""Station records, and what is learnt from them."""
