"""What is traded. Instruments hold terms; engines value them."""
