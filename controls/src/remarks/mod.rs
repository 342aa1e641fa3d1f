//! What a program's comments tell of its tools and stock.

mod description;
mod stock;

use std::sync::LazyLock;

use regex_lite::Regex;

use crate::{SourceFile, klartext};
pub use description::Description;
pub use stock::{StockRemark, stock_remark};

/// Lists of tools and the stock stand among a file's first comments.
const HEADER_REMARKS: usize = 2000;
/// A comment so many lines from a tool's call may describe it.
const NEAR_LINES: u32 = 4;
const LONGEST_REMARK: usize = 300;
pub(crate) const NUMBER: &str = r"(\d+\.?\d*|\.\d+)";

/// `@` stands for a number, which is captured.
macro_rules! pattern {
    ($text:expr) => {{
        static PATTERN: std::sync::LazyLock<regex_lite::Regex> = std::sync::LazyLock::new(|| {
            regex_lite::Regex::new(&$text.replace('@', $crate::remarks::NUMBER)).expect("the pattern is valid")
        });
        &*PATTERN
    }};
}
pub(crate) use pattern;

struct Remark {
    line: u32,
    /// In upper case.
    text: String,
    /// Its line calls or names a tool outside the comment.
    beside_call: bool,
}

fn remarks(file: &SourceFile) -> impl Iterator<Item = Remark> {
    let openers: &[char] = if klartext::recognises(file) { &[';', '*'] } else { &[';', '('] };
    file.lines().filter_map(move |(line, _, text)| {
        let (code, rest) = text.split_at(memchr::memchr2(b';', openers[1] as u8, text.as_bytes())?);
        if rest.starts_with('*') && code.contains(char::is_alphabetic) {
            return None;
        }
        let text = rest[1..].trim().trim_end_matches([')', ';']);
        // Fagor and OSAI have statements in brackets. A message is a comment, but its closing quote is no inch.
        let message = ["DIS", "MSG"]
            .iter()
            .find_map(|name| text.strip_prefix(name)?.trim_start_matches([' ', ',']).strip_prefix('"'));
        let text = message.map_or(text, |quoted| quoted.split('"').next().unwrap_or(quoted));
        if ["PCALL", "MCALL", "RQT,", "RQP,"].iter().any(|name| text.starts_with(name)) {
            return None;
        }
        Some(Remark {
            line,
            text: text[..text.floor_char_boundary(LONGEST_REMARK)].trim().to_uppercase(),
            beside_call: code.contains(['T', 't']),
        })
    })
}

/// The tool that a comment is about, and the comment without that number.
fn subject(text: &str) -> Option<(u32, String)> {
    static FORMS: LazyLock<[&Regex; 3]> = LazyLock::new(|| {
        [
            pattern!(r"(?:^|[^A-Z0-9])T(\d+)(?:$|[^A-Z0-9.])"),
            pattern!(r"^#(\d+) +(?:\W|$)?\b(?:D ?=)"),
            pattern!(r"\bTOOL ?(?:NO\.?|NUMBER)? ?[-:=#]? ?(\d+)(?:$|[ :=|,](?:$|[^M]|M[^M]))"),
        ]
    });
    // A row of LinuxCNC's old table: pocket, tool, length, diameter.
    if let Some(row) = pattern!(r"^(\d+)\s+\d+\s+[-+]?\d*\.\d+\s+(\d*\.\d+)\s").captures(text) {
        return Some((row[1].parse().ok()?, format!("D={} {}", &row[2], &text[row[0].len()..])));
    }
    let digits = FORMS.iter().find_map(|form| form.captures(text)?.get(1))?;
    Some((digits.as_str().parse().ok()?, format!("{} {}", &text[..digits.start()], &text[digits.end()..])))
}

/// A file's comments, ready for questions about its tools.
pub(crate) struct ToolRemarks {
    all: Vec<Remark>,
    /// Those of the header that name a tool: its number, the line, and the rest of the text.
    listed: Vec<(u32, u32, String)>,
}

impl ToolRemarks {
    pub fn new(file: &SourceFile) -> Self {
        let all: Vec<Remark> = remarks(file).filter(|remark| !remark.text.is_empty()).collect();
        let header = all.iter().take(HEADER_REMARKS);
        let listed = header.filter_map(|it| subject(&it.text).map(|(number, rest)| (number, it.line, rest))).collect();
        Self { all, listed }
    }

    /// What is said of the tool that a line calls, and where, the most telling first.
    pub fn about(&self, number: Option<u32>, line: u32, unit_mm: f64) -> Vec<(u32, Description)> {
        let first = self.all.partition_point(|remark| remark.line + NEAR_LINES < line);
        let mut near: Vec<&Remark> = self.all[first..].iter().take_while(|it| it.line <= line + NEAR_LINES).collect();
        near.sort_by_key(|remark| remark.line.abs_diff(line));
        let read = |line: u32, text: &str| (line, Description::read(text, unit_mm));
        let (mut named, mut unnamed) = (Vec::new(), Vec::new());
        for remark in near {
            match subject(&remark.text) {
                Some((other, rest)) if Some(other) == number => named.push(read(remark.line, &rest)),
                None if remark.line == line || !remark.beside_call => unnamed.push(read(remark.line, &remark.text)),
                _ => {}
            }
        }
        let listed = self.listed.iter().filter(|(other, ..)| number.is_none_or(|number| number == *other));
        named.extend(listed.map(|(_, line, text)| read(*line, text)).take(8));
        named.extend(unnamed.into_iter().filter(|(_, description)| description.is_of_a_tool));
        named
    }
}
