//! What does the person want? The command line.
