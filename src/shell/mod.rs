//! What does the person want? The prompt, its commands and the pager.
