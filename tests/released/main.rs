//! A program written against the first release. It names every public item of the four crates,
//! builds every struct that could be built, and matches every enum that was exhaustive.
//!
//! The test is that it compiles. It is never changed to suit a later release, only added to.

#![allow(deprecated, clippy::type_complexity)]

/// Fails to compile unless each of the types has all of the traits.
macro_rules! have {
    ($($type:ty),+: $bounds:tt) => { $(have!(@one $type, $bounds);)+ };
    (@one $type:ty, ($($bound:tt)+)) => {
        const _: () = {
            const fn check<T: $($bound)+>() {}
            check::<$type>()
        };
    };
}

/// Fails to compile unless each field is public, and of that type.
macro_rules! fields {
    ($type:ty { $($field:ident: $field_type:ty),+ $(,)? }) => {
        $(const _: fn(&mut $type) -> &mut $field_type = |value| &mut value.$field;)+
    };
}

/// As `fields!`, and the struct must have no others.
macro_rules! only_fields {
    ($type:ident { $($field:ident: $field_type:ty),+ $(,)? }) => {
        const _: fn($($field_type),+) -> $type = |$($field),+| $type { $($field),+ };
    };
}

/// Fails to compile unless these are all of the enum's variants.
macro_rules! only_variants {
    ($type:ty: $variants:pat) => {
        const _: fn($type) = |($variants): $type| ();
    };
}

mod distributor;
mod interpreter;
mod monitor;
mod simulator;
