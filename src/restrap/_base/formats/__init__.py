"""The types that users pass data in: arrays, lists and data frames, to numbers and back."""
