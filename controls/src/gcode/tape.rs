//! A G-code file as a run of blocks, and the places in it that can be jumped to.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use proveout_kinematics::Source;

use super::Flavour;
use crate::SourceFile;
use crate::scanner::Scanner;

/// Where a block starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Place {
    pub offset: usize,
    line: u32,
}

impl Place {
    pub const START: Self = Self { offset: 0, line: 1 };
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Name {
    Number(u32),
    /// In lower case, with no blanks.
    Text(Box<str>),
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "{number}"),
            Self::Text(text) => write!(f, "<{text}>"),
        }
    }
}

impl Name {
    pub fn scan(scanner: &mut Scanner) -> Option<Self> {
        if !scanner.eat("<") {
            return scanner.integer().map(Self::Number);
        }
        let text = scanner.take_while(|byte| byte != b'>');
        scanner.eat(">").then(|| Self::from_text(text))
    }

    pub fn from_text(text: &[u8]) -> Self {
        Self::Text(String::from_utf8_lossy(text).to_lowercase().split_whitespace().collect::<String>().into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Mark {
    Label(u32),
    /// An OSAI label.
    Named(Name),
    Header(Name),
    /// A keyword with its O label, or DO or END with its number.
    Keyword(Name, &'static str),
}

pub(crate) const O_KEYWORDS: &[&str] = &[
    "SUB",
    "ENDSUB",
    "RETURN",
    "CALL",
    "IF",
    "ELSEIF",
    "ELSE",
    "ENDIF",
    "WHILE",
    "ENDWHILE",
    "DO",
    "REPEAT",
    "ENDREPEAT",
    "BREAK",
    "CONTINUE",
];

/// Takes the block-delete mark and the N word.
pub(crate) fn label(scanner: &mut Scanner) -> Option<u32> {
    if scanner.peek() == Some(b'/') {
        scanner.advance();
        scanner.take_while(|byte| byte.is_ascii_digit());
    }
    let mut ahead = scanner.clone();
    let (number, _) = (ahead.peek() == Some(b'N')).then(|| ahead.advance()).and_then(|()| ahead.decimal(b"."))?;
    *scanner = ahead;
    Some(number as u32)
}

/// Takes the block-delete mark and an OSAI label, in lower case.
pub(crate) fn quoted_label(scanner: &mut Scanner) -> Option<Name> {
    scanner.eat("/");
    let mut ahead = scanner.clone();
    let text = ahead.eat("\"").then(|| ahead.take_while(|byte| byte != b'"'))?;
    ahead.eat("\"").then(|| *scanner = ahead)?;
    Some(Name::from_text(text))
}

/// Whether the block opens a construct that has no number, and whether it closes one. `ELSE` does both.
fn nesting(scanner: &mut Scanner, flavour: Flavour) -> [bool; 2] {
    let keyword = match flavour {
        Flavour::Milltronics => scanner.eat_any(&["WHILE", "WEND"]),
        Flavour::Osai => {
            scanner.eat_any(&["#", "&"]);
            scanner.eat("(").then(|| scanner.eat_any(&["IF", "ELSE", "ENDIF"])).flatten()
        }
        _ => None,
    };
    [matches!(keyword, Some("WHILE" | "IF" | "ELSE")), matches!(keyword, Some("WEND" | "ENDIF" | "ELSE"))]
}

/// Takes a program's number or name.
pub(crate) fn header(scanner: &mut Scanner, flavour: Flavour) -> Option<Name> {
    let mut ahead = scanner.clone();
    match (ahead.peek()?, flavour) {
        (_, Flavour::Fagor | Flavour::Osai) => return None,
        (b'O', _) | (b':', Flavour::Fanuc) => ahead.advance(),
        (b'<', Flavour::Fanuc) => {}
        _ => return None,
    }
    let name = Name::scan(&mut ahead)?;
    if flavour == Flavour::LinuxCnc && !matches!(ahead.peek(), None | Some(b'(' | b';')) {
        return None;
    }
    *scanner = ahead;
    Some(name)
}

pub(crate) struct Tape {
    pub file: Arc<SourceFile>,
    number: u32,
    flavour: Flavour,
    /// Made at the first jump.
    index: OnceCell<Index>,
}

struct Index {
    /// Sorted.
    marks: Vec<(Mark, Place)>,
    header_offsets: Vec<usize>,
    /// By a block's offset: what closes the construct that it opens, or else what opens the one that it closes.
    partners: HashMap<usize, Place>,
}

impl Tape {
    pub fn new(file: Arc<SourceFile>, number: u32, flavour: Flavour) -> Self {
        Self { file, number, flavour, index: OnceCell::new() }
    }

    /// The block that starts here, and the place of the next. On a Fanuc, `;` ends a block.
    pub fn block(&self, at: Place) -> Option<(Scanner<'_>, Place)> {
        let rest = self.file.text.as_bytes().get(at.offset..).filter(|rest| !rest.is_empty())?;
        let in_comment = |end: usize| rest[..end].iter().rfind(|byte| b"()".contains(byte)) == Some(&b'(');
        let other_end = if self.flavour == Flavour::Fanuc { b';' } else { b'\n' };
        let length = memchr::memchr2_iter(b'\n', other_end, rest).find(|&end| rest[end] == b'\n' || !in_comment(end));
        let length = length.unwrap_or(rest.len());
        let next =
            Place { offset: at.offset + length + 1, line: at.line + u32::from(rest.get(length) == Some(&b'\n')) };
        Some((Scanner::new(&rest[..length], at.offset, self.source(at)), next))
    }

    pub fn source(&self, at: Place) -> Source {
        Source { file: self.number, line: at.line }
    }

    pub fn after(&self, at: Place) -> Place {
        self.block(at).map_or(at, |(_, next)| next)
    }

    fn index(&self) -> &Index {
        self.index.get_or_init(|| {
            let (mut marks, mut at) = (Vec::new(), Place::START);
            let (mut partners, mut open) = (HashMap::new(), Vec::<Place>::new());
            while let Some((mut scanner, next)) = self.block(at) {
                if self.flavour == Flavour::Osai {
                    marks.extend(quoted_label(&mut scanner).map(|name| (Mark::Named(name), at)));
                }
                let number = label(&mut scanner).filter(|_| !matches!(self.flavour, Flavour::LinuxCnc | Flavour::Osai));
                marks.extend(number.map(|number| (Mark::Label(number), at)));
                let [opens, closes] = nesting(&mut scanner, self.flavour);
                let opener = open.pop_if(|_| closes);
                partners.extend(opener.map(|opener| (opener.offset, at)));
                partners.extend(opener.filter(|_| !opens).map(|opener| (at.offset, opener)));
                open.extend((opens && opener.is_some() == closes).then_some(at));
                marks.extend(self.mark(&mut scanner).map(|mark| (mark, at)));
                at = next;
            }
            let header_offsets =
                marks.iter().filter(|it| matches!(it.0, Mark::Header(_))).map(|it| it.1.offset).collect();
            marks.sort_unstable();
            Index { marks, header_offsets, partners }
        })
    }

    fn mark(&self, scanner: &mut Scanner) -> Option<Mark> {
        if let Some(name) = header(scanner, self.flavour) {
            return Some(Mark::Header(name));
        }
        if self.flavour == Flavour::LinuxCnc {
            let name = scanner.eat("O").then(|| Name::scan(scanner))??;
            return Some(Mark::Keyword(name, scanner.eat_any(O_KEYWORDS)?));
        }
        if self.flavour == Flavour::Fagor {
            let number = (scanner.eat("(") && scanner.eat("SUB")).then(|| scanner.integer())??;
            return Some(Mark::Keyword(Name::Number(number), "SUB"));
        }
        if scanner.sees("WH") {
            while !scanner.sees("DO") && !scanner.done() {
                scanner.advance();
            }
        }
        let keyword = scanner.eat_any(&["DO", "END"])?;
        Some(Mark::Keyword(Name::Number(scanner.integer()?), keyword))
    }

    /// The other end of the `WHILE` or `IF` that this block opens or closes. For `ELSE` it is the `ENDIF`.
    pub fn partner(&self, at: Place) -> Option<Place> {
        self.index().partners.get(&at.offset).copied()
    }

    /// Where a mark stands within some bytes of the file, in order.
    pub fn places(&self, mark: &Mark, within: Range<usize>) -> impl DoubleEndedIterator<Item = Place> {
        let marks = &self.index().marks;
        let first = |offset: usize| marks.partition_point(|(other, place)| (other, place.offset) < (mark, offset));
        marks[first(within.start)..first(within.end.max(within.start))].iter().map(|(_, place)| *place)
    }

    /// The bytes of the program that holds a place.
    pub fn program_around(&self, at: Place) -> Range<usize> {
        let offsets = &self.index().header_offsets;
        let next = offsets.partition_point(|&offset| offset <= at.offset);
        next.checked_sub(1).map_or(0, |own| offsets[own])..offsets.get(next).copied().unwrap_or(usize::MAX)
    }

    /// The header or `sub` line of a program that this file holds.
    pub fn entry(&self, name: &Name, is_sub: bool) -> Option<Place> {
        let mark = if is_sub { Mark::Keyword(name.clone(), "SUB") } else { Mark::Header(name.clone()) };
        self.places(&mark, 0..usize::MAX).next()
    }

    /// The file beside this one that is named after a program, or else holds its header.
    /// A Fagor's subroutine may be in any file, whatever that is named.
    pub fn file_of(&self, name: &Name, is_sub: bool) -> Option<PathBuf> {
        let is_anywhere = is_sub && self.flavour == Flavour::Fagor;
        let is_named = |path: &Path| {
            let parts = [path.file_stem(), path.file_name()].into_iter().flatten();
            parts.map(|part| part.to_string_lossy().to_lowercase()).any(|part| match name {
                Name::Number(number) => part.trim_start_matches('o').parse() == Ok(*number),
                Name::Text(text) => part.split_whitespace().collect::<String>() == **text,
            })
        };
        let holds = |path: &Path| {
            let is_small = path.metadata().is_ok_and(|it| it.len() < 1 << 24);
            let file = is_small.then(|| self.file.read_called(path).ok()).flatten();
            file.is_some_and(|file| Self::new(Arc::new(file), 0, self.flavour).entry(name, is_anywhere).is_some())
        };
        let mut files = self.file.neighbours();
        files.retain(|path| path.file_name() != self.file.path.file_name());
        let (named, others): (Vec<PathBuf>, Vec<PathBuf>) =
            files.into_iter().partition(|path| !is_anywhere && is_named(path));
        let own_kind = named.iter().find(|path| path.extension() == self.file.path.extension());
        own_kind.or(named.first()).cloned().or_else(|| others.into_iter().find(|path| holds(path)))
    }
}
