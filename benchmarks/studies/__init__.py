"""The five studies: their figures beside ours, and their methods with and without their flaws."""
