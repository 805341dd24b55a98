//! Statements about types that the compiler checks, for pinning the API of a release.

/// Fails to compile unless the type implements each trait.
macro_rules! implements {
    ($type:ty: $($bound:path),+ $(,)?) => {
        $(const _: fn() = || {
            fn check<T: $bound>() {}
            check::<$type>();
        };)+
    };
}

/// Fails to compile unless each field is public and has exactly that type.
macro_rules! fields {
    ($type:ty { $($field:ident: $field_type:ty),+ $(,)? }) => {
        // A raw pointer, unlike a reference, is not coerced through `Deref`.
        $(const _: fn(&$type) -> *const $field_type = |value| &raw const value.$field;)+
    };
}

pub(crate) use {fields, implements};
