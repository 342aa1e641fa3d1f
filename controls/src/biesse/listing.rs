//! A file's sections and blocks, and the marks that tell its dialect.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use proveout_kinematics::Source;

use crate::SourceFile;

/// A bare listing shows what it is within so many lines.
const TELLING_LINES: usize = 2000;
/// A sectioned file's work starts within so many.
const LINES_BEFORE_WORK: usize = 20_000;
const WRT_CALLS: [&str; 10] = ["G100", "G102", "G201", "G7", "G9", "GINT", "GINS", "GCOLLA", "PCER", "PCERN"];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Block,
    Comment,
    /// `%`
    Return,
    /// `%%`
    End,
}

pub(super) struct Line {
    pub kind: Kind,
    /// A block's is in upper case outside quotes, and has no comment.
    pub text: String,
    /// Of the text in its file. `None` if it is joined from several lines.
    pub offset: Option<usize>,
    pub source: Source,
}

#[derive(Default)]
pub(super) struct Section {
    pub lines: Vec<Line>,
    /// The place of the line after each label.
    pub labels: HashMap<u32, usize>,
}

/// The sections of one working centre. A bare listing has only a program.
#[derive(Clone, Default)]
pub(super) struct Centre {
    pub header: Rc<Section>,
    pub program: Rc<Section>,
    pub table: Rc<Section>,
    pub bores: Rc<Section>,
}

impl Section {
    /// Those before its first end.
    pub fn blocks(&self) -> impl Iterator<Item = &Line> {
        let main = self.lines.iter().take_while(|line| matches!(line.kind, Kind::Block | Kind::Comment));
        main.filter(|line| line.kind == Kind::Block)
    }

    fn add(&mut self, offset: usize, text: &str, source: Source, may_end: bool) {
        let code = code_of(text).trim_end();
        if let Some(last) = self.lines.last_mut().filter(|last| last.kind == Kind::Block && last.text.ends_with('@')) {
            last.text.pop();
            last.offset = None;
            return last.text.push_str(&upper_outside_quotes(code));
        }
        let label = code.trim_start().strip_prefix(':').and_then(|number| number.trim().parse().ok());
        let (kind, text) = match (code.trim_start(), label) {
            (_, Some(number)) => {
                self.labels.entry(number).or_insert(self.lines.len());
                return;
            }
            ("", _) if text.trim().is_empty() => return,
            ("", _) => (Kind::Comment, text.to_owned()),
            (mark, _) if mark.starts_with('%') && !may_end => return,
            ("%%", _) => (Kind::End, String::new()),
            ("%", _) => (Kind::Return, String::new()),
            _ => (Kind::Block, upper_outside_quotes(code)),
        };
        self.lines.push(Line { kind, text, offset: Some(offset), source });
    }
}

/// Where `wanted` first holds outside quotes.
pub(super) fn find_outside_quotes(text: &str, wanted: impl Fn(u8) -> bool) -> Option<usize> {
    let mut is_quoted = false;
    text.bytes().position(|byte| {
        is_quoted ^= byte == b'"';
        !is_quoted && wanted(byte)
    })
}

fn code_of(line: &str) -> &str {
    &line[..find_outside_quotes(line, |byte| byte == b';').unwrap_or(line.len())]
}

fn upper_outside_quotes(code: &str) -> String {
    let parts = code.split_inclusive('"').enumerate();
    parts.map(|(place, part)| if place % 2 == 0 { part.to_ascii_uppercase() } else { part.to_owned() }).collect()
}

/// Which of a centre's sections a line opens, if it is one that matters, and the centre's number.
fn heading(line: &str) -> Option<(Option<usize>, u32)> {
    let name = code_of(line).trim().strip_prefix('[')?.strip_suffix(']')?;
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let part =
        ["PARAMETRI", "CONTORNATURA", "TABELLEFORI", "FORATURA"].iter().position(|it| it.eq_ignore_ascii_case(stem));
    Some((part, name[stem.len()..].parse().unwrap_or(1)))
}

pub(super) fn is_sectioned(file: &SourceFile) -> bool {
    file.text.lines().take(LINES_BEFORE_WORK).any(|line| heading(line).is_some_and(|(part, _)| part.is_some()))
}

/// In the order in which they run.
pub(super) fn centres(file: &SourceFile, number: u32) -> Vec<Centre> {
    let (is_sectioned, mut centres) = (is_sectioned(file), BTreeMap::<u32, [Section; 4]>::new());
    let (mut open, mut has_block) = (if is_sectioned { (None, 1) } else { (Some(1), 1) }, false);
    for (line, offset, text) in file.lines() {
        if let Some(next) = heading(text).filter(|_| is_sectioned) {
            open = next;
        } else if let (Some(part), centre) = open {
            let section = &mut centres.entry(centre).or_default()[part];
            section.add(offset, text, Source { file: number, line }, is_sectioned || has_block);
            has_block |= section.lines.last().is_some_and(|last| last.kind == Kind::Block);
        }
    }
    let centres = centres.into_values().map(|sections| sections.map(Rc::new));
    centres.map(|[header, program, table, bores]| Centre { header, program, table, bores }).collect()
}

/// The words of a numbered block, up to a bracket, in which other dialects keep comments.
fn words(line: &str) -> impl Iterator<Item = String> {
    let is_block = matches!(line.trim_start().as_bytes(), [b'N' | b'n', b'0'..=b'9' | b'=', ..]);
    let words = code_of(if is_block { line } else { "" }).split_ascii_whitespace();
    words.take_while(|word| !word.starts_with('(')).map(str::to_ascii_uppercase)
}

pub(super) fn is_cni(file: &SourceFile) -> bool {
    let has_mark = |line: &str| {
        let gives = |name: &str| {
            let is_value = |rest: &str| rest.starts_with(|next: char| next == '=' || next.is_ascii_digit());
            words(line).any(|word| word.strip_prefix(name).is_some_and(is_value))
        };
        words(line).any(|word| word.ends_with("=PRK") || word == "L=PON") || gives("LX") && gives("LY")
    };
    let may_have_mark = |line: &&str| line.contains(['L', 'l', '=']);
    is_sectioned(file) || file.text.lines().take(TELLING_LINES).filter(may_have_mark).any(has_mark)
}

pub(super) fn has_wrt_marks(file: &SourceFile) -> bool {
    file.text.lines().flat_map(words).any(|word| {
        word.strip_prefix("L=").is_some_and(|name| WRT_CALLS.contains(&name))
            || ["TV=", "THV=", "OV=S32"].iter().any(|start| word.starts_with(start))
    })
}
