TEXT = "words"
