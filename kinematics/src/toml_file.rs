//! Reading TOML so that every complaint points at its place in the file.

use std::ops::Range;

use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer};
use toml::Spanned;

/// No length or angle in a file or program may be larger: a kilometre is a typing error.
pub const LARGEST_MM: f64 = 1e6;

#[derive(Debug)]
pub struct FileError {
    /// Bytes of the file's text.
    pub span: Option<Range<usize>>,
    pub message: String,
}

impl FileError {
    pub fn at<T>(value: &Spanned<T>, message: impl Into<String>) -> Self {
        Self { span: Some(value.span()), message: message.into() }
    }
}

pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, FileError> {
    toml::from_str(text).map_err(|error| FileError { span: error.span(), message: error.message().to_owned() })
}

/// For `deserialize_with`: an array of ordinary numbers.
pub fn finite<'de, D: Deserializer<'de>, T: From<[f64; N]>, const N: usize>(input: D) -> Result<T, D::Error> {
    let values = Vec::<f64>::deserialize(input)?;
    if !values.iter().all(|value| value.abs() <= LARGEST_MM) {
        return Err(D::Error::custom(format!("each number must lie between -{LARGEST_MM} and {LARGEST_MM}")));
    }
    let found = values.len();
    let array = values.try_into().map_err(|_| D::Error::custom(format!("expected {N} numbers, found {found}")))?;
    Ok(T::from(array))
}

/// For `deserialize_with`: a number above zero.
pub fn positive<'de, D: Deserializer<'de>, T: From<f64>>(input: D) -> Result<T, D::Error> {
    let value = f64::deserialize(input)?;
    if value > 0.0 && value.is_finite() {
        Ok(T::from(value))
    } else {
        Err(D::Error::custom(format!("expected a number above 0, found {value}")))
    }
}
