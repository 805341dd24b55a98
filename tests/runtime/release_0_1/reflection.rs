//! The geometry types that can be reflected.

use bevy::reflect::{FromReflect, GetTypeRegistration, Reflect};
use bevy_geomorph::{
    chain::{ChainSettings, Levels, LodSettings, Method},
    contract::{
        AttributeWeights, EdgeOperator, FeatureOptions, MemorylessOptions, PairThreshold,
        Placement, QuadricOptions,
    },
    mesh::Length,
    patch::PatchOptions,
};

use crate::signatures::implements;

implements!(LodSettings: Reflect, FromReflect, GetTypeRegistration);
implements!(ChainSettings: Reflect, FromReflect, GetTypeRegistration);
implements!(Levels: Reflect, FromReflect, GetTypeRegistration);
implements!(Method: Reflect, FromReflect, GetTypeRegistration);
implements!(AttributeWeights: Reflect, FromReflect, GetTypeRegistration);
implements!(EdgeOperator: Reflect, FromReflect, GetTypeRegistration);
implements!(FeatureOptions: Reflect, FromReflect, GetTypeRegistration);
implements!(MemorylessOptions: Reflect, FromReflect, GetTypeRegistration);
implements!(PairThreshold: Reflect, FromReflect, GetTypeRegistration);
implements!(Placement: Reflect, FromReflect, GetTypeRegistration);
implements!(QuadricOptions: Reflect, FromReflect, GetTypeRegistration);
implements!(Length: Reflect, FromReflect, GetTypeRegistration);
implements!(PatchOptions: Reflect, FromReflect, GetTypeRegistration);
