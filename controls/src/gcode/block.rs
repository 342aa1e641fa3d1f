//! One block of G-code, read into its words.

use std::ops::Range;

use proveout_kinematics::Source;

use super::Flavour;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

#[derive(Clone, Debug)]
pub(super) struct Word {
    pub letter: u8,
    pub value: f64,
    pub pointed: bool,
    span: Range<usize>,
}

#[derive(Default)]
pub(super) struct Block {
    pub source: Source,
    pub words: Vec<Word>,
    /// A bit for each letter that is there.
    letters: u32,
}

impl Word {
    /// G43.4 is 434, and G1 is 10.
    pub fn tenths(&self) -> i32 {
        let tenths = self.value * 10.0;
        if (tenths - tenths.round()).abs() < 1e-6 { tenths.round() as i32 } else { -1 }
    }
}

impl Block {
    /// Reads up to the end of the line or, on a Fanuc, to a `;`.
    pub fn read(&mut self, scanner: &mut Scanner, flavour: Flavour) -> Outcome {
        (self.source, self.letters) = (scanner.source, 0);
        self.words.clear();
        while let Some(letter) = scanner.peek() {
            let mark = scanner.mark();
            match letter {
                b'A'..=b'Z' => {
                    scanner.advance();
                    let sign = scanner.sign().unwrap_or(1.0);
                    let Some((value, pointed)) = scanner.decimal(b".") else {
                        return Err(
                            scanner.expected("a number; variables, expressions and flow control are not supported")
                        );
                    };
                    self.add(Word { letter, value: sign * value, pointed, span: scanner.span_from(mark) })?;
                }
                b'(' => {
                    scanner.take_while(|byte| byte != b')');
                    if !scanner.eat(")") && flavour == Flavour::LinuxCnc {
                        return Err(scanner.fault_from(mark, "the comment is not closed: add `)`"));
                    }
                }
                b';' if flavour == Flavour::Fanuc => {
                    scanner.advance();
                    break;
                }
                b';' => drop(scanner.rest()),
                b'#' => return Err(scanner.expected("a word; variables and expressions are not supported")),
                _ => return Err(scanner.expected("a letter and a number")),
            }
        }
        Ok(())
    }

    fn add(&mut self, word: Word) -> Outcome {
        if self.has(word.letter) && !matches!(word.letter, b'G' | b'M') {
            return Err(
                self.fault(&word, format!("{} stands twice in this block: remove one", char::from(word.letter)))
            );
        }
        self.letters |= 1 << (word.letter - b'A');
        self.words.push(word);
        Ok(())
    }

    pub fn has(&self, letter: u8) -> bool {
        self.letters & (1 << (letter - b'A')) != 0
    }

    pub fn has_any(&self, letters: &[u8]) -> bool {
        letters.iter().any(|&letter| self.has(letter))
    }

    pub fn word(&self, letter: u8) -> Option<&Word> {
        self.has(letter).then(|| self.words.iter().find(|word| word.letter == letter))?
    }

    pub fn value(&self, letter: u8) -> Option<f64> {
        self.word(letter).map(|word| word.value)
    }

    pub fn all(&self, letter: u8) -> impl Iterator<Item = &Word> {
        let words = if self.has(letter) { &self.words[..] } else { &[] };
        words.iter().filter(move |word| word.letter == letter)
    }

    pub fn fault(&self, word: &Word, message: impl Into<String>) -> Fault {
        Fault { span: Some(word.span.clone()), ..Fault::at(self.source, message) }
    }
}
