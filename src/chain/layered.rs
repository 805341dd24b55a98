//! Settings as people write them: in layers, each naming only what it changes.

use std::collections::BTreeMap;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de::Error as _};

use super::{ChainSettings, Levels, Method, ProxySettings, SettingsError};
use crate::contract::{
    AttributeWeights, FeatureOptions, MemorylessOptions, PairThreshold, QuadricOptions,
};
use crate::patch::PatchOptions;

/// Declares [`LodSettings`] with an optional twin of each field of [`ChainSettings`].
macro_rules! lod_settings {
    ($($field:ident: $type:ty),* $(,)?) => {
        /// The settings of a whole model: the plugin's defaults, an asset's `.meta` file and the
        /// tool's `--config` are all of this type.
        ///
        /// What a layer leaves out comes from the layer below it, and at last from
        /// [`ChainSettings::default`]. A group such as `weights` replaces the whole group below.
        ///
        /// ```
        /// # use bevy_geomorph::chain::{LodSettings, Method};
        /// let settings: LodSettings = ron::from_str(
        ///     r#"(method: Memoryless, meshes: {"flag": (skip: true), "ground": (lock_border: true)})"#,
        /// )?;
        /// assert_eq!(settings.for_mesh("flag"), None);
        /// let ground = settings.for_mesh("ground").unwrap();
        /// assert!(ground.lock_border && ground.method == Method::Memoryless);
        /// # Ok::<(), ron::error::SpannedError>(())
        /// ```
        #[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(feature = "plugin", derive(bevy::reflect::Reflect), reflect(no_field_bounds))]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct LodSettings {
            /// The version of the format, which a file may leave out.
            #[cfg_attr(feature = "plugin", reflect(ignore, clone))]
            version: Version,
            /// Leaves the model, or the named mesh, alone: it gets no levels.
            #[serde(with = "bare", skip_serializing_if = "Option::is_none")]
            pub skip: Option<bool>,
            $(
                #[doc = concat!("See [`ChainSettings::", stringify!($field), "`].")]
                #[serde(with = "bare", skip_serializing_if = "Option::is_none")]
                pub $field: Option<$type>,
            )*
            /// The model's proxies. A layer for one mesh cannot set them.
            #[serde(with = "bare", skip_serializing_if = "Option::is_none")]
            pub proxies: Option<ProxySettings>,
            /// A further layer for each mesh that is named.
            #[serde(skip_serializing_if = "BTreeMap::is_empty")]
            pub meshes: BTreeMap<String, LodSettings>,
        }

        impl LodSettings {
            /// This layer on top of `base`.
            #[must_use]
            pub fn over(&self, base: &Self) -> Self {
                let mut meshes = base.meshes.clone();
                for (name, own) in &self.meshes {
                    let below = meshes.entry(name.clone()).or_default();
                    *below = own.over(below);
                }
                Self {
                    version: Version,
                    skip: self.skip.or(base.skip),
                    $($field: self.$field.as_ref().or(base.$field.as_ref()).cloned(),)*
                    proxies: self.proxies.or(base.proxies),
                    meshes,
                }
            }

            /// The settings for the mesh of this name, or `None` if it is to be left alone.
            pub fn for_mesh(&self, name: &str) -> Option<ChainSettings> {
                let layers = match self.meshes.get(name) {
                    Some(named) => &named.over(self),
                    None => self,
                };
                let mut settings = ChainSettings::default();
                $(if let Some(value) = &layers.$field {
                    settings.$field.clone_from(value);
                })*
                (layers.skip != Some(true)).then_some(settings)
            }
        }

        /// Names the settings that differ from the default.
        impl From<ChainSettings> for LodSettings {
            fn from(settings: ChainSettings) -> Self {
                let default = ChainSettings::default();
                Self {
                    $($field: Some(settings.$field).filter(|value| *value != default.$field),)*
                    ..Self::default()
                }
            }
        }
    };
}

lod_settings! {
    method: Method,
    levels: Levels,
    pair_threshold: PairThreshold,
    lock_border: bool,
    preserve_topology: bool,
    keep_coverage: bool,
    use_materials: bool,
    weights: AttributeWeights,
    quadric: QuadricOptions,
    memoryless: MemorylessOptions,
    features: FeatureOptions,
    patches: PatchOptions,
}

impl LodSettings {
    /// Sets [`proxies`](Self::proxies).
    #[must_use]
    pub fn with_proxies(mut self, proxies: ProxySettings) -> Self {
        self.proxies = Some(proxies);
        self
    }

    /// Checks that every number of every layer is in its range.
    pub fn validate(&self) -> Result<(), SettingsError> {
        if self.meshes.values().any(|named| !named.meshes.is_empty()) {
            return Err(SettingsError::new("meshes", "at the top level only"));
        }
        if self.meshes.values().any(|named| named.proxies.is_some()) {
            return Err(SettingsError::new("proxies", "at the top level only"));
        }
        self.proxies.unwrap_or_default().validate()?;
        let mut layers = std::iter::once(self).chain(self.meshes.values());
        layers.try_for_each(|layer| layer.for_mesh("").map_or(Ok(()), |own| own.validate()))
    }
}

/// Written as the current format version, and read from any version up to it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
struct Version;

impl Version {
    const CURRENT: u32 = 1;
}

impl Serialize for Version {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(Self::CURRENT)
    }
}

impl<'de> Deserialize<'de> for Version {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u32::deserialize(deserializer)? {
            1..=Self::CURRENT => Ok(Self),
            other => Err(D::Error::custom(format!(
                "these settings have version {other}, but this release reads up to {}",
                Self::CURRENT
            ))),
        }
    }
}

/// Writes `Some(value)` as `value`, since a setting that is not set is left out.
pub(super) mod bare {
    use super::{Deserialize, Deserializer, Serialize, Serializer};

    pub fn serialize<T: Serialize, S: Serializer>(
        value: &Option<T>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        match value {
            Some(value) => value.serialize(serializer),
            None => serializer.serialize_none(),
        }
    }

    pub fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<T>, D::Error> {
        T::deserialize(deserializer).map(Some)
    }
}
