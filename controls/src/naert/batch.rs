//! The records of a `.LOT` or `.TXT` batch.

use std::ops::Range;

use proveout_kinematics::{LARGEST_MM, Source};

use crate::SourceFile;
use crate::fault::{Fault, Outcome};

/// A field, and its place in the file.
#[derive(Clone)]
pub(super) struct Field<'a> {
    pub text: &'a str,
    pub source: Source,
    span: Option<Range<usize>>,
}

pub(super) struct Piece<'a> {
    pub profile: Field<'a>,
    pub length_mm: f64,
    pub identifier: &'a str,
    /// Each name with its position from the left end.
    pub operations: Vec<(Field<'a>, f64)>,
    pub model: Option<(Field<'a>, [f64; 10])>,
}

impl Field<'_> {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { span: self.span.clone(), ..Fault::at(self.source, message) }
    }

    fn value(&self) -> Option<f64> {
        self.text.replace(',', ".").parse().ok().filter(|it: &f64| it.abs() <= LARGEST_MM)
    }

    fn number(&self, what: &str) -> Outcome<f64> {
        self.value().ok_or_else(|| self.fault(format!("expected {what}, as a number such as 1234.5")))
    }

    fn is_stop(&self) -> bool {
        ["L", "R", "G", "D", "X"].iter().any(|letter| letter.eq_ignore_ascii_case(self.text))
    }

    fn is(&self, kind: &str) -> bool {
        self.text.eq_ignore_ascii_case(kind)
    }
}

/// The first 17 fields of each line that has any. Those that it lacks are empty.
fn records(file: &SourceFile) -> impl Iterator<Item = [Field<'_>; 17]> {
    let filled = file.lines().filter(|(.., text)| !text.trim_matches([' ', '\t', ';']).is_empty());
    filled.map(|(line, mut offset, text)| {
        let mut parts = text.split(';');
        std::array::from_fn(|_| {
            let part = parts.next().unwrap_or("");
            let (start, text) = (offset + part.len() - part.trim_start().len(), part.trim());
            offset += part.len() + 1;
            let span = (!text.is_empty()).then(|| start..start + text.len());
            Field { text: text.trim_matches('"'), source: Source { file: 0, line }, span }
        })
    })
}

fn is_piece(fields: &[Field]) -> bool {
    !fields[0].text.is_empty() && fields[1].is_stop() && fields[2].value().is_some()
}

pub(super) fn recognises(file: &SourceFile) -> bool {
    records(file)
        .find(|it| !it[0].is("BR"))
        .is_some_and(|it| (it[0].is("DP") || it[0].is("OP")) && !it[2].text.is_empty() || is_piece(&it))
}

fn piece<'a>(fields: &[Field<'a>]) -> Outcome<Piece<'a>> {
    if fields[0].text.is_empty() {
        return Err(fields[0].fault("the record names no profile: add it"));
    }
    if !fields[1].is_stop() {
        return Err(fields[1].fault("expected the stop: L or R (G or D), or X for both"));
    }
    let length_mm = fields[2].number("the piece's length")?;
    if length_mm < 0.01 {
        return Err(fields[2].fault("the piece has no length: check it"));
    }
    Ok(Piece { profile: fields[0].clone(), length_mm, identifier: fields[3].text, operations: Vec::new(), model: None })
}

/// The pieces up to the first record that cannot be read, and its fault.
pub(super) fn read(file: &SourceFile) -> (Vec<Piece<'_>>, Outcome) {
    let mut pieces = Vec::new();
    let ran = records(file).try_for_each(|fields| {
        let [kind, name, position, ..] = &fields;
        if kind.is("DP") {
            pieces.push(piece(&fields[1..])?);
        } else if kind.is("OP") {
            let piece = pieces.last_mut().ok_or_else(|| kind.fault("no piece comes before this: add a DP record"))?;
            piece.operations.push((name.clone(), position.number("the operation's position")?));
        } else if name.is_stop() && !kind.is("BR") {
            let (piece, mut parameters) = (piece(&fields)?, [0.0; 10]);
            for (value, field) in parameters.iter_mut().zip(&fields[6..]).filter(|it| !it.1.text.is_empty()) {
                *value = field.number("a parameter")?;
            }
            pieces.push(Piece { model: Some((fields[5].clone(), parameters)), ..piece });
        } else if !kind.is("BR") {
            return Err(kind.fault("this record is not known: expected DP, OP, BR, or profile;stop;length;..."));
        }
        Ok(())
    });
    (pieces, ran)
}
