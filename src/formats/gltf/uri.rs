//! The URIs of buffers and images.

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig},
};
use percent_encoding::percent_decode_str;

use crate::formats::{
    error::{Result, fault},
    sidecar::relative_path,
    text,
};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

pub enum Uri<'a> {
    /// What follows `data:`.
    Data(&'a str),
    /// A path relative to the model.
    File(String),
}

impl<'a> Uri<'a> {
    /// Any other scheme, or an absolute path, is an error.
    pub fn parse(uri: &'a str) -> Result<Self> {
        match uri.split_at_checked(5) {
            Some((scheme, data)) if scheme.eq_ignore_ascii_case("data:") => Ok(Self::Data(data)),
            _ => {
                let bytes: Vec<u8> = percent_decode_str(uri).collect();
                relative_path(&text::to_str(&bytes)).map(Self::File)
            }
        }
    }
}

/// The bytes of a [`Uri::Data`].
pub fn decode_data(data: &str) -> Result<Vec<u8>> {
    let no_comma = || fault!("the data URI has no comma");
    let (kind, payload) = data.split_once(',').ok_or_else(no_comma)?;
    let mut bytes: std::borrow::Cow<'_, [u8]> = percent_decode_str(payload).into();
    if !kind.to_ascii_lowercase().ends_with(";base64") {
        return Ok(bytes.into_owned());
    }
    if bytes.iter().any(u8::is_ascii_whitespace) {
        bytes.to_mut().retain(|byte| !byte.is_ascii_whitespace());
    }
    let damaged = |error| fault!("the data URI is not valid base64: {error}");
    BASE64.decode(bytes).map_err(damaged)
}
