"""What the engine works towards. A goal claims work, says what to look for, and what an outcome has gained."""
