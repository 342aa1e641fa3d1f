//! What can be told of a G-code program without running it.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

use super::tape::{Name, Tape};
use super::{Flavour, block};
use crate::remarks::pattern;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey, Units};

/// A word as it is written. A computed one has no value.
#[derive(Clone, Copy)]
pub(super) struct Written {
    pub letter: u8,
    value: Option<f64>,
    pointed: bool,
}

/// Leaves out comments, formulas, names and keywords.
pub(super) fn written_words(line: &[u8], words: &mut Vec<Written>) {
    let (mut scanner, mut open) = (Scanner::new(line, 0, Default::default()), 0);
    words.clear();
    while let Some(letter) = scanner.peek() {
        scanner.advance();
        match letter {
            b'(' => drop(scanner.take_while(|byte| byte != b')')),
            b'<' => drop(scanner.take_while(|byte| byte != b'>')),
            b'[' | b']' => open += if letter == b'[' { 1 } else { -1 },
            b',' if matches!(scanner.peek(), Some(b'C' | b'R')) => scanner.advance(),
            b';' if scanner.clone().rest().as_bytes().windows(2).any(|two| two.iter().all(u8::is_ascii_alphabetic)) => {
                return;
            }
            b'A'..=b'Z' if scanner.take_while(|byte| byte.is_ascii_alphabetic()).is_empty() && open <= 0 => {
                let sign = scanner.sign().unwrap_or(1.0);
                let number = block::number(&mut scanner);
                words.push(Written {
                    letter,
                    value: number.map(|it| sign * it.0),
                    pointed: number.is_some_and(|it| it.1),
                });
            }
            _ => {}
        }
    }
}

/// Visits the words of each line that holds one of up to three letters, until it is told to stop.
fn lines_with(program: &SourceFile, letters: [u8; 3], mut visit: impl FnMut(&[Written]) -> ControlFlow<()>) {
    let (text, mut words, mut from) = (program.text.as_bytes(), Vec::new(), 0);
    let mut next = [letters, letters.map(|it| it.to_ascii_lowercase())]
        .map(|[a, b, c]| (memchr::memchr3(a, b, c, text), [a, b, c]));
    while let Some(found) = next.iter().filter_map(|it| it.0).min() {
        let start = memchr::memrchr(b'\n', &text[from..found]).map_or(from, |end| from + end + 1);
        from = memchr::memchr(b'\n', &text[found..]).map_or(text.len(), |length| found + length);
        written_words(&text[start..from], &mut words);
        if visit(&words).is_break() {
            return;
        }
        for (at, [a, b, c]) in next.iter_mut().filter(|it| it.0.is_some_and(|at| at < from)) {
            *at = memchr::memchr3(*a, *b, *c, &text[from..]).map(|length| from + length);
        }
    }
}

pub(super) fn has(words: &[Written], letter: u8, values: &[f64]) -> bool {
    words.iter().any(|word| word.letter == letter && word.value.is_some_and(|value| values.contains(&value)))
}

fn stop_if(done: bool) -> ControlFlow<()> {
    if done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// It takes in the files that the program calls by a plain number or name.
pub(crate) fn survey(program: &Arc<SourceFile>, flavour: Flavour) -> Survey {
    let (mut survey, mut asked, mut pending) = (Survey::default(), HashSet::new(), vec![program.clone()]);
    while let Some(file) = pending.pop() {
        let mut called = Vec::new();
        lines_with(&file, *b"ABC", |words| {
            if !has(words, b'G', &[65.0, 66.0]) {
                words.iter().filter(|word| word.letter <= b'C').for_each(|word| survey.note(word.letter));
            }
            ControlFlow::Continue(())
        });
        lines_with(&file, *b"PPP", |words| {
            if has(words, b'M', &[98.0, 198.0]) || has(words, b'G', &[65.0, 66.0]) {
                let numbers = words.iter().filter(|word| word.letter == b'P').filter_map(|word| word.value);
                called.extend(numbers.flat_map(|it| [it as u32, it as u32 % 10_000]).map(Name::Number));
            }
            ControlFlow::Continue(())
        });
        if flavour == Flavour::Milltronics {
            let calls = pattern!(r"(?i)CALL *(\d+)").captures_iter(&file.text);
            called.extend(calls.filter_map(|call| call[1].parse().ok()).map(Name::Number));
        }
        for (at, _) in file.text.match_indices('<').filter(|(at, _)| !file.text[..*at].ends_with('#')) {
            let line = file.text[at..].split('\n').next().unwrap_or("");
            called.extend(Name::scan(&mut Scanner::new(line.as_bytes(), 0, Default::default())));
        }
        survey.orients |= ["53.1", "53.6", "43.5"].iter().any(|code| {
            let mut places = memchr::memmem::find_iter(file.text.as_bytes(), code);
            places.any(|at| file.text[..at].trim_end_matches([' ', '0']).ends_with(['G', 'g']))
        });
        let tape = Tape::new(file.clone(), 0, flavour);
        for name in called {
            if asked.len() < 200
                && asked.insert(name.clone())
                && [false, true].iter().all(|&it| tape.entry(&name, it).is_none())
            {
                pending.extend(tape.file_of(&name, false).and_then(|path| file.read_called(&path).ok()).map(Arc::new));
            }
        }
    }
    survey
}

/// For controls whose words [`survey`] cannot tell. `look` takes each line with no blanks and no comment, in its own
/// case, and returns the file that the line calls.
pub(crate) fn survey_lines(
    program: &Arc<SourceFile>,
    mut look: impl FnMut(&Arc<SourceFile>, &str, &mut Survey) -> Option<PathBuf>,
) -> Survey {
    let (mut survey, mut seen, mut pending) = (Survey::default(), HashSet::new(), vec![program.clone()]);
    let mut code = String::new();
    while let Some(file) = pending.pop() {
        for line in file.text.lines() {
            code.clear();
            code.extend(line.chars().take_while(|&it| it != ';').filter(|it| !it.is_ascii_whitespace()));
            let called = look(&file, &code, &mut survey).filter(|path| seen.len() < 200 && seen.insert(path.clone()));
            pending.extend(called.and_then(|path| file.read_called(&path).ok()).map(Arc::new));
        }
    }
    survey
}

pub(crate) fn has_m_code(program: &SourceFile, codes: &[f64]) -> bool {
    let mut found = false;
    lines_with(program, *b"MMM", |words| {
        found = has(words, b'M', codes) && !has(words, b'G', &[65.0, 66.0]);
        stop_if(found)
    });
    found
}

/// The first that the program names, near its start.
pub(crate) fn units(program: &SourceFile, flavour: Flavour) -> Option<Units> {
    let inch = if matches!(flavour, Flavour::Fagor | Flavour::Osai) { 70.0 } else { 20.0 };
    let (mut units, mut lines) = (None, 0);
    lines_with(program, *b"GGG", |words| {
        units = [(inch, Units::Inch), (inch + 1.0, Units::Mm)]
            .into_iter()
            .find(|it| has(words, b'G', &[it.0]))
            .map(|it| it.1);
        lines += 1;
        stop_if(units.is_some() || lines > 1000)
    });
    units
}

/// Whether no length or angle has a point, and one reaches 1000.
pub(crate) fn counts_increments(program: &SourceFile) -> bool {
    let (mut pointed, mut large) = (false, false);
    lines_with(program, *b"XYZ", |words| {
        for word in words.iter().filter(|word| b"XYZABCIJKR".contains(&word.letter) && !has(words, b'G', &[4.0, 51.0]))
        {
            pointed |= word.pointed;
            large |= word.value.is_some_and(|value| value.abs() >= 1000.0);
        }
        stop_if(pointed)
    });
    large && !pointed
}
