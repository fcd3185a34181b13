"""Choose: the parts and the terms that the evidence calls for, by one test."""
