//! One block of G-code, read into its words.

use std::cell::Cell;
use std::ops::Range;

use proveout_kinematics::Source;

use super::tape::Name;
use super::{Control, Flavour};
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// `,C` and `,R` go by the two bytes after Z.
pub(crate) const CHAMFER: u8 = b'[';
pub(crate) const FILLET: u8 = b'\\';
pub(crate) const AXIS_LETTERS: &[u8] = b"XYZUVWABC";

#[derive(Clone, Debug)]
pub(crate) struct Word {
    pub letter: u8,
    pub value: f64,
    /// A plain number with no point.
    pub bare: bool,
    /// It came from a variable or formula.
    pub computed: bool,
    span: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Block {
    pub source: Source,
    pub words: Vec<Word>,
    /// A program that a Fanuc calls by name.
    pub name: Option<Name>,
    /// A bit for each letter that is there, each that is there twice, and each that some code has read.
    letters: u32,
    repeated: u32,
    used: Cell<u32>,
}

const fn bits(letters: &[u8]) -> u32 {
    match letters {
        [] => 0,
        [first, rest @ ..] => 1 << (*first & 31) | bits(rest),
    }
}

impl Word {
    /// Another word that stands for this one.
    pub fn standing_for(&self, letter: u8, value: f64) -> Self {
        Self { letter, value, ..self.clone() }
    }

    /// G43.4 is 434, and G1 is 10.
    pub fn tenths(&self) -> i32 {
        let tenths = self.value * 10.0;
        if (tenths - tenths.round()).abs() < 1e-3 { tenths.round() as i32 } else { -1 }
    }
}

impl Block {
    pub fn at(source: Source) -> Self {
        Self { source, ..Self::default() }
    }

    /// Adds the word that runs from `mark` to where the scanner is. It is in whole units.
    pub fn push(&mut self, letter: u8, value: f64, scanner: &Scanner, mark: usize) -> Outcome {
        self.add(Word { letter, value, bare: false, computed: false, span: scanner.span_from(mark) })
    }

    pub fn add(&mut self, word: Word) -> Outcome {
        if word.value.abs() > 1e12 {
            return Err(self.fault(&word, "this number is too large for any machine: check it"));
        }
        self.repeated |= self.letters & 1 << (word.letter & 31);
        self.letters |= 1 << (word.letter & 31);
        self.words.push(word);
        Ok(())
    }

    /// Takes out the first word with this letter.
    pub fn remove(&mut self, letter: u8) -> Option<Word> {
        let word = self.words.remove(self.words.iter().position(|word| word.letter == letter)?);
        let (left, others) = (self.all(letter).count(), !(1 << (letter & 31)));
        self.repeated &= if left < 2 { others } else { u32::MAX };
        self.letters &= if left < 1 { others } else { u32::MAX };
        Some(word)
    }

    /// Takes out the words with these letters, as a block of their own.
    pub fn split_off(&mut self, letters: &[u8]) -> Outcome<Self> {
        let mut part = Self::at(self.source);
        for &letter in letters {
            self.remove(letter).map_or(Ok(()), |word| part.add(word))?;
        }
        Ok(part)
    }

    pub fn has(&self, letter: u8) -> bool {
        self.letters & 1 << (letter & 31) != 0
    }

    pub fn has_any(&self, letters: &[u8]) -> bool {
        self.letters & bits(letters) != 0
    }

    pub fn has_axes(&self) -> bool {
        self.letters & const { bits(AXIS_LETTERS) } != 0
    }

    /// Marks words as used, though nothing reads them.
    pub fn accept(&self, letters: &[u8]) {
        self.used.set(self.used.get() | bits(letters));
    }

    pub fn word(&self, letter: u8) -> Option<&Word> {
        self.used.set(self.used.get() | 1 << (letter & 31));
        self.all(letter).next()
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

    fn refuse(&self, letters: u32, message: &str) -> Outcome {
        let word = self.words.iter().rfind(|word| letters & 1 << (word.letter & 31) != 0);
        word.map_or(Ok(()), |word| Err(self.fault(word, message)))
    }

    pub fn refuse_repeats(&self) -> Outcome {
        match self.repeated & !const { bits(b"GM") } {
            0 => Ok(()),
            letters => self.refuse(letters, "this letter stands twice in the block: remove one"),
        }
    }

    /// A Fanuc passes over most such words. Those of arcs and corners would change the path, if they were meant.
    pub fn refuse_unused(&self, flavour: Flavour) -> Outcome {
        let watched = match flavour {
            Flavour::Fanuc | Flavour::Milltronics => const { bits(&[b'I', b'J', b'K', b'R', CHAMFER, FILLET]) },
            Flavour::LinuxCnc => const { bits(b"DEHIJKLOPQR@^") },
            Flavour::Fagor => const { bits(b"EHIJKLOPQR") },
            Flavour::Osai => const { bits(b"DEHIJKLNOPQR") },
        };
        match self.letters & watched & !self.used.get() {
            0 => Ok(()),
            letters => {
                self.refuse(letters, "the block's code does not take this word: remove it, or add the code that does")
            }
        }
    }
}

/// Blanks may stand inside it.
#[inline(always)]
pub(crate) fn number(scanner: &mut Scanner) -> Option<(f64, bool)> {
    let (mark, plain) = (scanner.mark(), scanner.decimal(b"."));
    if matches!(scanner.peek(), Some(b'0'..=b'9' | b'.')) { spaced_number(scanner, mark) } else { plain }
}

#[cold]
fn spaced_number(scanner: &mut Scanner, mark: usize) -> Option<(f64, bool)> {
    *scanner = scanner.rewound(mark);
    let digits = scanner.take_while(|byte| matches!(byte, b'0'..=b'9' | b'.' | b' ' | b'\t'));
    let digits: String =
        digits.iter().filter(|byte| !byte.is_ascii_whitespace()).map(|&byte| char::from(byte)).collect();
    let value = digits.parse().ok().map(|value| (value, digits.contains('.')));
    if value.is_none() {
        *scanner = scanner.rewound(mark);
    }
    value
}

impl Control<'_> {
    /// The next byte that counts.
    #[inline]
    pub(crate) fn skip_comments(&self, scanner: &mut Scanner) -> Outcome<Option<u8>> {
        match scanner.peek() {
            Some(b'(' | b';') => self.after_comments(scanner),
            next => Ok(next),
        }
    }

    fn after_comments(&self, scanner: &mut Scanner) -> Outcome<Option<u8>> {
        loop {
            match scanner.peek() {
                Some(b'(') => {
                    let (mark, mut open) = (scanner.mark(), 0);
                    // LinuxCNC refuses a comment inside a comment, but senders and other controls take one.
                    while let Some(byte) = scanner.touching() {
                        scanner.advance();
                        open += i32::from(byte == b'(') - i32::from(byte == b')');
                        if open == 0 || byte == b')' && !scanner.clone().take_while(|it| it != b'(').contains(&b')') {
                            open = 0;
                            break;
                        }
                    }
                    if open > 0 && !self.is_fanuc() {
                        return Err(scanner.fault_from(mark, "the comment is not closed: add `)`"));
                    }
                }
                Some(b';') => drop(scanner.take_while(|_| true)),
                next => return Ok(next),
            }
        }
    }

    pub(crate) fn read_block(&mut self, scanner: &mut Scanner, block: &mut Block) -> Outcome {
        (block.source, block.letters, block.repeated, block.name) = (scanner.source, 0, 0, None);
        block.used.set(0);
        block.words.clear();
        // LinuxCNC reads all of a line's parameters before it sets any.
        let mut assignments = Vec::new();
        while let Some(first) = self.skip_comments(scanner)? {
            let mark = scanner.mark();
            let letter = match (first, self.flavour) {
                (b'A'..=b'Z', _) | (b'@' | b'^', Flavour::LinuxCnc) => first,
                (b',', Flavour::Fanuc) => {
                    scanner.advance();
                    match scanner.peek() {
                        Some(b'C') => CHAMFER,
                        Some(b'R') => FILLET,
                        _ => return Err(scanner.rewound(mark).expected(",C or ,R. A number's point is a full stop")),
                    }
                }
                (b'#', Flavour::LinuxCnc) => {
                    let variable = self.variable(scanner, 0)?;
                    scanner.require("=")?;
                    assignments.push((variable, self.term(scanner)?));
                    continue;
                }
                (b'<', Flavour::Fanuc) if block.name.is_none() => {
                    block.name = Some(Name::scan(scanner).ok_or_else(|| scanner.expected("`>`"))?);
                    continue;
                }
                _ => return Err(scanner.expected("a letter and a number")),
            };
            scanner.advance();
            let (start, sign) = (scanner.mark(), scanner.sign().unwrap_or(1.0));
            let (value, bare, computed) = match number(scanner) {
                Some((value, pointed)) => (sign * value, !pointed, false),
                None => {
                    *scanner = scanner.rewound(start);
                    // A word whose variable is vacant drops out.
                    let Some(value) = self.term(scanner)? else { continue };
                    (value, false, true)
                }
            };
            block.add(Word { letter, value, bare, computed, span: scanner.span_from(mark) })?;
        }
        assignments.into_iter().try_for_each(|(variable, value)| self.write_variable(variable, value, block.source))
    }

    /// A count or a number that names something. A Fanuc rounds one that is computed.
    pub(crate) fn whole(&self, block: &Block, letter: u8) -> Outcome<Option<u32>> {
        let Some(word) = block.word(letter) else { return Ok(None) };
        let is_whole = (word.value - word.value.round()).abs() < 1e-4 || word.computed && self.is_fanuc();
        if !is_whole || !(0.0..1e9).contains(&word.value.round()) {
            return Err(block.fault(word, format!("{} needs a whole number from 0", char::from(letter))));
        }
        Ok(Some(word.value.round() as u32))
    }
}
