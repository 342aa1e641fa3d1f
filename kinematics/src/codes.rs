//! What a machine's builder means by its own M functions and cycles.

use schemars::JsonSchema;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum CodeKind {
    M,
    Cycle,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Meaning {
    Harmless,
    /// A built-in code of the same kind.
    SameAs(u32),
    Program(String),
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged, deny_unknown_fields, expecting = "expected \"harmless\", another code, or { program = \"NAME\" }")]
pub(crate) enum Entry {
    Word(String),
    Program { program: String },
}

fn code(name: &str) -> Option<(CodeKind, u32)> {
    let name = name.to_lowercase();
    let (kind, number) = name
        .strip_prefix("cycle")
        .map(|rest| (CodeKind::Cycle, rest))
        .or(name.strip_prefix('m').map(|rest| (CodeKind::M, rest)))?;
    Some((kind, number.trim().parse().ok()?))
}

/// One line of `[codes]`.
pub(crate) fn declaration(name: &str, entry: &Entry) -> Result<((CodeKind, u32), Meaning), String> {
    let own = code(name).ok_or_else(|| format!("{name} is no code: write M53 or \"cycle 332\", say"))?;
    let meaning = match entry {
        Entry::Program { program } => Meaning::Program(program.clone()),
        Entry::Word(word) if word == "harmless" => Meaning::Harmless,
        Entry::Word(word) => {
            let other = code(word).filter(|other| other.0 == own.0);
            Meaning::SameAs(
                other.ok_or_else(|| format!("{name} cannot mean {word}: write \"harmless\" or a code of its kind"))?.1,
            )
        }
    };
    Ok((own, meaning))
}

/// When X, Y and Z mean the tool's tip on the work, for a control whose dialect has no code for that.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, JsonSchema)]
#[serde(try_from = "SwitchEntry")]
pub enum TcpSwitch {
    Always,
    Never,
    /// The numbers of two M codes.
    Codes {
        on: u32,
        off: u32,
    },
}

#[derive(Deserialize, JsonSchema)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected \"always\", \"never\" or { on = \"M428\", off = \"M429\" }"
)]
enum SwitchEntry {
    Word(String),
    Codes { on: String, off: String },
}

impl TryFrom<SwitchEntry> for TcpSwitch {
    type Error = &'static str;

    fn try_from(entry: SwitchEntry) -> Result<Self, Self::Error> {
        match entry {
            SwitchEntry::Word(word) if word == "always" => Ok(Self::Always),
            SwitchEntry::Word(word) if word == "never" => Ok(Self::Never),
            SwitchEntry::Word(_) => Err("expected \"always\", \"never\" or { on = \"M428\", off = \"M429\" }"),
            SwitchEntry::Codes { on, off } => match [code(&on), code(&off)] {
                [Some((CodeKind::M, on)), Some((CodeKind::M, off))] if on != off => Ok(Self::Codes { on, off }),
                _ => Err("`on` and `off` must be two M codes, such as \"M428\" and \"M429\""),
            },
        }
    }
}
