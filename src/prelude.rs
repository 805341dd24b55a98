//! What a game usually needs.
