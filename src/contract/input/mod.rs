//! From primitives to the mesh that the engine works on.

mod cards;
mod height_field;
mod marks;
mod prepare;
mod triangles;

pub(crate) use self::prepare::Input;
