//! Distance between two surfaces.
