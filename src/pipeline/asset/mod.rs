//! The chain as a Bevy asset.
