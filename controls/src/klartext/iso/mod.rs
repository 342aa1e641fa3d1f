//! DIN/ISO. Nearly every block has a Klartext twin, so each is put into Klartext as it is reached.

mod block;
mod definitions;

use std::fmt::Write;

use super::parameters::Parameter;
use crate::fault::Outcome;
use crate::scanner::Scanner;
use block::{Block, Word};

/// The modes that Klartext lacks.
#[derive(Clone, Default)]
pub(super) struct Iso {
    incremental: bool,
    /// The G code of the path: 0 to 3, 5, 6, 10 to 13, 15 or 16.
    path: u32,
    clockwise: bool,
}

/// A sign and a number or parameter, as written.
fn value(scanner: &mut Scanner) -> String {
    let mark = scanner.mark();
    scanner.sign();
    if scanner.decimal(b".,").is_none() {
        Parameter::scan(scanner);
    }
    scanner.text_from(mark)
}

/// What is left of the block, without the `*` that may end it.
fn rest(scanner: &mut Scanner) -> String {
    scanner.rest().trim_end_matches('*').trim().to_owned()
}

impl Iso {
    /// The block's Klartext twins. `is_first` tells the program's start from its end.
    pub fn translate(&mut self, scanner: &mut Scanner, is_first: bool) -> Outcome<Vec<String>> {
        match scanner.peek() {
            Some(b'%') => {
                let name = rest(scanner)[1..].trim().to_owned();
                let unit =
                    [("G71", "MM"), ("G70", "INCH")].into_iter().find(|(code, _)| name.to_uppercase().ends_with(code));
                return Ok(vec![unit.map_or(format!("CALL PGM {name}"), |(_, unit)| {
                    format!("{} PGM {unit}", if is_first { "BEGIN" } else { "END" })
                })]);
            }
            Some(b'Q') => return Ok(vec![rest(scanner)]),
            _ => {}
        }
        let mut block = Block::default();
        while let Some(letter) = scanner.peek().filter(|&letter| letter != b'*') {
            if !letter.is_ascii_uppercase() {
                return Err(scanner.expected("a letter and its value"));
            }
            let mark = scanner.mark();
            scanner.advance();
            match letter {
                b'G' => match scanner.integer().ok_or_else(|| scanner.expected("the G code's number"))? {
                    code @ (90 | 91) => self.incremental = code == 91,
                    code @ (400..=499) => return Ok(vec![format!("TCH PROBE {code} {}", rest(scanner))]),
                    code @ (120..=125 | 127..=129 | 139 | 200..=399) => {
                        return Ok(vec![format!(
                            "CYCL DEF {} {}",
                            if code < 200 { code - 100 } else { code },
                            rest(scanner)
                        )]);
                    }
                    code @ (0..=7
                    | 10..=13
                    | 15..=19
                    | 24..=31
                    | 36..=44
                    | 51
                    | 53..=59
                    | 62
                    | 72..=80
                    | 83..=86
                    | 94
                    | 98
                    | 99) => block.codes.push(code),
                    code => {
                        return Err(scanner
                            .fault_from(mark, format!("G{code} is not supported and may move the machine: check it")));
                    }
                },
                b'P' => {
                    let digits: Vec<u8> = [(); 2]
                        .iter()
                        .filter_map(|()| scanner.touching().filter(u8::is_ascii_digit).inspect(|_| scanner.advance()))
                        .collect();
                    let index = digits.iter().fold(0, |index, digit| index * 10 + usize::from(digit - b'0'));
                    block.numbered.resize(block.numbered.len().max(index).max(1), String::new());
                    // A side's axis, an F, or a name may stand before the value.
                    let mark = scanner.mark();
                    if block.codes.contains(&39) || scanner.sees("\"") {
                        scanner.take_while(|byte| !matches!(byte, b' ' | b'*'));
                    } else {
                        scanner.eat_any(&["X", "Y", "Z", "F"]);
                        value(scanner);
                    }
                    block.numbered[index.max(1) - 1] = scanner.text_from(mark);
                }
                b'Q' if Parameter::scan(&mut scanner.rewound(mark)).is_some() => {
                    block.words.push(Word {
                        letter: 'Q',
                        value: String::from_utf8_lossy(
                            scanner.take_while(|byte| byte.is_ascii_digit() || byte == b'L' || byte == b'R'),
                        )
                        .into(),
                        incremental: false,
                    });
                }
                b'M' if matches!(scanner.clone().integer(), Some(94 | 103 | 112 | 118 | 120 | 128 | 138 | 140)) => {
                    block.tail = format!(" M{}", rest(scanner))
                }
                b'T' | b'L' if scanner.sees("\"") => {
                    let name = super::listing::quoted(scanner).unwrap_or_default();
                    let count = String::from_utf8_lossy(
                        scanner.take_while(|byte| byte.is_ascii_digit() || b",.".contains(&byte)),
                    )
                    .into_owned();
                    block.words.push(Word {
                        letter: letter.into(),
                        value: format!("\"{name}\"{count}"),
                        incremental: false,
                    });
                }
                b'D' if matches!(scanner.touching(), Some(b'L' | b'R')) => {
                    let name = scanner.eat_any(&["L", "R", "R2"]).unwrap_or_default();
                    let _ = write!(block.tail, " D{name}{}", value(scanner));
                }
                _ => block.words.push(Word {
                    letter: letter.into(),
                    value: value(scanner),
                    incremental: self.incremental,
                }),
            }
        }
        scanner.eat("*");
        if !scanner.done() {
            return Err(scanner.expected("the end of the block, after its `*`"));
        }
        Ok(definitions::twins(&block).unwrap_or_else(|| self.motion(&block)))
    }

    fn motion(&mut self, block: &Block) -> Vec<String> {
        let has = |code: u32| block.codes.contains(&code);
        self.path = block
            .codes
            .iter()
            .copied()
            .rfind(|code| matches!(code, 0..=3 | 5 | 6 | 10..=13 | 15 | 16))
            .unwrap_or(self.path);
        if matches!(self.path, 2 | 3 | 12 | 13) {
            self.clockwise = self.path % 10 == 2;
        }
        let (centre, axes, sense) =
            (block.spell("IJK", &["X", "Y", "Z"]), block.axes(), if self.clockwise { "DR-" } else { "DR+" });
        let polar = block.spell("RH", &["PR", "PA"]);
        let names_arc = block.codes.iter().any(|code| matches!(code, 2 | 3 | 5));
        let path = match self.path {
            _ if has(7) => axes,
            2 | 3 | 5 if block.word('R').is_some() => format!("CR{axes} R{} {sense}", block.value('R')),
            2 | 3 | 5 if !axes.is_empty() || names_arc => format!("C{axes} {sense}"),
            6 if !axes.is_empty() => format!("CT{axes}"),
            10 | 11 if !polar.is_empty() => format!("LP{polar}{axes}"),
            // A helix takes its direction from the G code alone.
            12 | 13 | 15 if block.word('H').is_some_and(|word| word.incremental) => {
                format!("CP IPA{}{}{axes} {sense}", &sense[2..], block.value('H').trim_start_matches(['+', '-']))
            }
            12 | 13 | 15 if !polar.is_empty() => format!("CP{}{axes} {sense}", block.spell("H", &["PA"])),
            16 if !polar.is_empty() => format!("CTP{polar}{axes}"),
            _ => format!("L{axes}"),
        };
        let side =
            [(40, " R0"), (41, " RL"), (42, " RR"), (43, " R+"), (44, " R-")].into_iter().find(|(code, _)| has(*code));
        let feed = block.spell("F", &[]);
        let rate = if self.path.is_multiple_of(10) { " FMAX" } else { &feed };
        let mut twins = Vec::from_iter((has(29) || !centre.is_empty()).then(|| format!("CC{centre}")));
        // An F beside G00 is kept for later.
        twins.extend((self.path.is_multiple_of(10) && !feed.is_empty()).then(|| format!("L{feed}")));
        let unknown = block.spell("ENOQ", &[]);
        twins.push(format!(
            "{path}{}{rate}{unknown}{}{}",
            side.map_or("", |(_, word)| word),
            block.spell("M", &[]),
            block.tail
        ));
        twins
    }
}
