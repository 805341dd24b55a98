//! The progressive stream format.
