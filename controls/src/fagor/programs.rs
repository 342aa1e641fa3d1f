//! EXEC, and the programs that OPEN and WRITE make. Those stay in memory.

use std::collections::HashMap;

use proveout_kinematics::Source;

use super::Fagor8055;
use super::variables::GRAMMAR;
use crate::SourceFile;
use crate::fault::{Blame, Fault, Outcome};
use crate::gcode::flow::{Call, Kind, Target};
use crate::gcode::tape::{Name, Place};
use crate::scanner::Scanner;

/// Of all that is written, and then read to be run. It stops a loop before it fills the memory.
const MOST_BYTES: usize = 20_000_000;
/// What opening a program costs of that.
const OPENING_BYTES: usize = 2000;

#[derive(Default)]
pub(super) struct Written {
    /// By number: the text, and its tape if it has been run since the last change.
    texts: HashMap<u32, (String, Option<Target>)>,
    open: Option<u32>,
    bytes: usize,
}

impl Written {
    fn spend(&mut self, bytes: usize, source: Source) -> Outcome {
        self.bytes += bytes;
        if self.bytes <= MOST_BYTES {
            return Ok(());
        }
        let message =
            format!("the program has written {} MB of blocks: look for a loop with no end", MOST_BYTES / 1_000_000);
        Err(Fault::at(source, message))
    }
}

impl Fagor8055<'_> {
    fn program_number(&mut self, scanner: &mut Scanner) -> Outcome<u32> {
        scanner.require("P")?;
        GRAMMAR.whole(scanner, self, 999_999, "the program's number")
    }

    pub(super) fn execute(&mut self, scanner: &mut Scanner, runs: u32) -> Outcome {
        let (source, number) = (scanner.source, self.program_number(scanner)?);
        // Every directory means the program's own folder.
        if scanner.eat(",") {
            scanner.rest();
        }
        let target = match self.programs.texts.get_mut(&number) {
            Some((_, Some(target))) => target.clone(),
            Some((text, opened)) => {
                let (main, bytes) = (self.core.flow.main_file(), text.len() + OPENING_BYTES);
                let file =
                    SourceFile::from_bytes(&main.path.with_file_name(format!("{number:06}.pim")), text.clone().into());
                let target = self.core.open_file(SourceFile { job_folders: main.job_folders.clone(), ..file })?;
                *opened = Some(target.clone());
                self.programs.spend(bytes, source).map(|()| target)?
            }
            None => self.core.look_for(&Name::Number(number), false, source)?.ok_or_else(|| {
                Fault::at(source, format!("the program P{number} is not there: put {number:06}.pim beside this one"))
            })?,
        };
        let target = Target { place: Place::START, ..target };
        self.enter(Kind::Program, Call { target, runs, locals: None }, None, source)
    }

    pub(super) fn open(&mut self, scanner: &mut Scanner) -> Outcome {
        let (source, number) = (scanner.source, self.program_number(scanner)?);
        let options = scanner.rest().to_uppercase();
        let has = |option: &str| options.split('"').next().unwrap_or("").split(',').any(|it| it.trim() == option);
        let known = self.programs.texts.remove(&number).map(|(text, _)| text);
        let text = match known {
            Some(text) if has("A") => text,
            Some(_) if !has("D") => {
                return Err(Fault::at(
                    source,
                    format!("P{number} exists already: add A to go on with it, or D to replace it"),
                ));
            }
            None if has("A") => {
                let tape = self.core.flow.tape();
                let file = tape.file_of(&Name::Number(number), false).map(|path| tape.file.read_called(&path));
                let text = file.transpose().blame(source)?.map_or(String::new(), |file| file.text + "\n");
                self.programs.spend(text.len(), source).map(|()| text)?
            }
            _ => String::new(),
        };
        self.programs.texts.insert(number, (text, None));
        self.programs.open = Some(number);
        self.programs.spend(OPENING_BYTES, source)
    }

    /// In an ISO block each parameter is replaced by its value, and in a statement each that follows `?`.
    pub(super) fn append(&mut self, scanner: &mut Scanner) -> Outcome {
        let missing = || Fault::at(scanner.source, "no program is open to be written: add (OPEN P..) before this");
        let number = self.programs.open.ok_or_else(missing)?;
        let (is_statement, mut block) = (scanner.ahead().contains(&b'('), Vec::new());
        while let Some(&byte) = scanner.ahead().first() {
            let last = block.trim_ascii_end().last().copied();
            let is_value = byte.eq_ignore_ascii_case(&b'P')
                && last.is_some_and(|it: u8| it.is_ascii_alphabetic() || b"+-".contains(&it));
            if if is_statement { byte != b'?' } else { !is_value } {
                block.push(byte);
                scanner.advance();
                continue;
            }
            scanner.eat("?");
            let mut value = GRAMMAR.term(scanner, self, 0)?.unwrap_or(0.0);
            if !is_statement && matches!(last, Some(b'+' | b'-')) {
                block.truncate(block.trim_ascii_end().len() - 1);
                value *= if last == Some(b'-') { -1.0 } else { 1.0 };
            }
            // The control keeps five decimals.
            block.extend(format!("{} ", (value * 1e5).round() / 1e5 + 0.0).bytes());
        }
        let (text, opened) = self.programs.texts.entry(number).or_default();
        text.extend([String::from_utf8_lossy(&block).trim(), "\n"]);
        *opened = None;
        self.programs.spend(block.len() + 1, scanner.source)
    }
}
