//! Made-up data of any size.
