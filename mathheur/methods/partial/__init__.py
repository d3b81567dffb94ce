"""What to do when the fleet is too small: carry as many students as it can, or say what fleet would do."""
