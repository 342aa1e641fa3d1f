//! Reading TOML so that every complaint points at its place in the file.

use std::ops::Range;

use schemars::JsonSchema;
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

/// The version of the file's format. A file that names none has format 1.
#[derive(Clone, Copy, Debug, Default, Deserialize, JsonSchema)]
#[serde(try_from = "u32")]
#[schemars(!try_from, with = "u32", extend("const" = 1))]
pub struct FormatVersion;

impl TryFrom<u32> for FormatVersion {
    type Error = String;

    fn try_from(version: u32) -> Result<Self, String> {
        match version {
            0 => Err("formats count from 1: write format = 1".into()),
            1 => Ok(Self),
            _ => Err(format!(
                "the file has format {version}, and this Proveout reads only format 1: install a later one"
            )),
        }
    }
}

pub fn parse_toml<T: DeserializeOwned>(text: &str) -> Result<T, FileError> {
    #[derive(Deserialize)]
    struct Versioned {
        #[serde(default, rename = "format")]
        _format: FormatVersion,
    }
    toml::from_str(text).map_err(|error| {
        // A later format explains whatever else is not understood.
        let error = toml::from_str::<Versioned>(text).err().unwrap_or(error);
        FileError {
            span: error.span(),
            message: about_type(error.message()).unwrap_or_else(|| with_suggestion(error.message())),
        }
    })
}

/// serde names Rust's types; this says what to write.
fn about_type(message: &str) -> Option<String> {
    let (found, expected) = message.strip_prefix("invalid type: ")?.rsplit_once(", expected ")?;
    let wanted = match expected {
        "f64" => "a number, with no quotes and no unit",
        "u16" | "u32" | "u64" | "usize" => "a whole number, with no quotes",
        "a string" | "path string" => "text in quotes",
        "a boolean" => "true or false, with no quotes",
        "a sequence" => "a list in square brackets",
        _ => return None,
    };
    Some(format!("found {found}: write {wanted}"))
}

/// serde lists every key or word that it knows; this names the nearest.
fn with_suggestion(message: &str) -> String {
    let kinds = [("unknown field `", "key"), ("unknown variant `", "word")];
    let Some((rest, kind)) = kinds.iter().find_map(|(start, kind)| Some((message.strip_prefix(start)?, kind))) else {
        return message.to_owned();
    };
    let (written, expected) = rest.rsplit_once("`, expected ").unwrap_or((rest, ""));
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let lower: String = written.chars().take(60).flat_map(char::to_lowercase).collect();
    let likeness = |name: &str| {
        let name = name.to_lowercase();
        let is_part = name.len() > 2 && lower.len() > 2 && (lower.contains(&name) || name.contains(&lower));
        strsim::normalized_damerau_levenshtein(&lower, &name) + if is_part { 0.3 } else { 0.0 }
    };
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(nearest) => {
            format!(
                "there is no {kind} `{written}` here: did you mean `{nearest}`? The choices are {}",
                known.join(", ")
            )
        }
        None => message.to_owned(),
    }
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

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use super::*;

    fn complaint<T: DeserializeOwned>(value: &str) -> String {
        parse_toml::<HashMap<String, T>>(&format!("key = {value}")).err().unwrap().message
    }

    #[test]
    fn a_value_of_the_wrong_type_is_told_what_to_be() {
        assert_eq!(complaint::<f64>("'6 mm'"), "found string \"6 mm\": write a number, with no quotes and no unit");
        assert!(complaint::<u32>("1.5").ends_with("write a whole number, with no quotes"));
        assert!(complaint::<String>("7").ends_with("write text in quotes"));
        assert!(complaint::<Vec<f64>>("7").ends_with("write a list in square brackets"));
    }
}
