//! What can be told of a G-code program without running it.

use std::collections::HashSet;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::tape::{Name, Tape};
use super::{Flavour, block};
use crate::remarks::pattern;
use crate::scanner::Scanner;
use crate::{SourceFile, Survey, Units};

/// So much of each end of a file tells its dialect.
const TELLING_BYTES: usize = 20_000;

/// A word as it is written. A computed one has no value.
#[derive(Clone, Copy)]
struct Written {
    letter: u8,
    value: Option<f64>,
    pointed: bool,
}

/// Leaves out comments, formulas, names and keywords.
fn written_words(line: &[u8], words: &mut Vec<Written>) {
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

fn has(words: &[Written], letter: u8, values: &[f64]) -> bool {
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
                pending.extend(tape.file_of(&name).and_then(|path| file.read_called(&path).ok()).map(Arc::new));
            }
        }
    }
    survey
}

pub(super) fn has_m_code(program: &SourceFile, codes: &[f64]) -> bool {
    let mut found = false;
    lines_with(program, *b"MMM", |words| {
        found = has(words, b'M', codes) && !has(words, b'G', &[65.0, 66.0]);
        stop_if(found)
    });
    found
}

/// The first that the program names, near its start.
pub(crate) fn units(program: &SourceFile) -> Option<Units> {
    let (mut units, mut lines) = (None, 0);
    lines_with(program, *b"GGG", |words| {
        units =
            [(20.0, Units::Inch), (21.0, Units::Mm)].into_iter().find(|it| has(words, b'G', &[it.0])).map(|it| it.1);
        lines += 1;
        stop_if(units.is_some() || lines > 1000)
    });
    units
}

/// Whether no length or angle has a point, and one reaches 1000.
pub(super) fn counts_increments(program: &SourceFile) -> bool {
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

/// Both ends of the file in upper case, with no blanks and no comments in brackets.
fn telling_text(program: &SourceFile) -> String {
    let text = &program.text;
    let head = &text[..text.floor_char_boundary(TELLING_BYTES)];
    let tail = &text[text.ceil_char_boundary(head.len().max(text.len().saturating_sub(TELLING_BYTES)))..];
    let lines = head.lines().chain(tail.lines().skip(1)).map(|line| {
        let mut in_comment = false;
        let counts = |letter: &char| {
            in_comment = *letter == '(' || in_comment && *letter != ')';
            !in_comment && !matches!(letter, ')' | ' ' | '\t')
        };
        line.chars().filter(counts).collect::<String>().to_ascii_uppercase() + "\n"
    });
    lines.collect()
}

pub(super) fn is_haas(program: &SourceFile) -> bool {
    pattern!(r"(?m)^O\d{5}|G(187|154|103|1[23]|7[012]|234|254)[^\d.]|M97\D").is_match(&telling_text(program))
}

/// By the codes that only one of the two has; else by a program number, or `G43 H`.
pub(crate) fn looks_like_fanuc(program: &SourceFile) -> bool {
    if program.name.to_lowercase().ends_with(".ngc") {
        return false;
    }
    let whole = telling_text(program);
    let (mut codes, mut has_prose, mut words) = (Vec::new(), false, Vec::new());
    let mut odd_lines = String::new();
    for line in whole.lines() {
        let is_prose = |rest: &str| {
            rest.as_bytes().windows(3).any(|three| three.iter().all(u8::is_ascii_alphabetic))
                && !rest.contains(['#', '['])
        };
        let code = line.split_once(';').filter(|(_, rest)| is_prose(rest)).map_or(line, |(code, _)| code);
        has_prose |= code.len() < line.len();
        written_words(code.as_bytes(), &mut words);
        codes.extend(words.iter().filter(|word| matches!(word.letter, b'G' | b'M' | b'H')));
        // Regular expressions are too slow for every line.
        if !code.bytes().all(|byte| byte.is_ascii_digit() || b"NGXYZIJKFRABC.-".contains(&byte)) {
            odd_lines.extend([code, "\n"]);
        }
    }
    let only_fanuc = [
        12.0, 13.0, 16.0, 43.4, 43.5, 51.0, 51.1, 54.1, 65.0, 66.0, 68.0, 68.2, 68.3, 103.0, 154.0, 187.0, 234.0, 254.0,
    ];
    let only_linuxcnc = [5.2, 28.1, 30.1, 33.1, 38.2, 38.3, 41.1, 42.1, 43.1, 59.1, 59.2, 59.3, 90.1, 91.1, 92.2, 92.3];
    if pattern!(r"(?m)#<|^(N\d+)?O(\d+|<.*>)(SUB|CALL|IF|WHILE|DO|REPEAT)|^\$").is_match(&odd_lines) {
        false
    } else if has(&codes, b'G', &only_fanuc)
        || has(&codes, b'M', &[29.0, 97.0])
        || pattern!(r"(?m)GOTO|\]DO\d|\]THEN|,[CR]|^:\d").is_match(&odd_lines)
    {
        true
    } else if has(&codes, b'G', &only_linuxcnc) || has_prose || pattern!(r"G64P|[\x40^]").is_match(&odd_lines) {
        false
    } else {
        let has_h = codes.iter().any(|word| word.letter == b'H');
        has_h
            || has(&codes, b'M', &[98.0])
            || pattern!(r"(?m)^(O\d|<)").is_match(&odd_lines)
            || whole.contains("G28") && has_closing_point(&whole)
    }
}

/// Such as `X10.`, which only posts for a Fanuc write.
fn has_closing_point(text: &str) -> bool {
    text.as_bytes().windows(3).any(|three| three[0].is_ascii_digit() && three[1] == b'.' && !three[2].is_ascii_digit())
}
