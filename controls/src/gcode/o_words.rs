//! LinuxCNC's O words: subroutines, conditions and loops, matched by their labels.

use proveout_kinematics::Source;

use super::Control;
use super::flow::{Call, Target};
use super::tape::{self, Mark, Name, O_KEYWORDS, Place};
use super::variables::Locals;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

impl Control<'_> {
    /// Returns whether the block is one.
    pub(super) fn o_word(&mut self, scanner: &mut Scanner) -> Outcome<bool> {
        if scanner.peek() != Some(b'O') {
            return Ok(false);
        }
        let (name, keyword) = self.label_and_keyword(scanner)?;
        let (tape, at, source) = (self.flow.tape(), self.flow.at, scanner.source);
        let jump = match keyword {
            "CALL" => self.call_sub(&name, scanner).map(|()| None)?,
            "ENDSUB" | "RETURN" => self.return_value(scanner).and_then(|()| self.leave(source)).map(|()| None)?,
            "SUB" => Some(tape.after(self.ahead(&name, &["ENDSUB"], at, source)?)),
            "IF" if !self.holds(scanner)? => Some(self.next_branch(&name, source)?),
            "ELSEIF" | "ELSE" => {
                self.behind(&name, "IF", source)?;
                scanner.rest();
                Some(self.ahead(&name, &["ENDIF"], at, source)?)
            }
            "WHILE" => {
                let [start, earlier] = ["DO", "WHILE"].map(|keyword| self.behind(&name, keyword, source).ok());
                match (self.holds(scanner)?, start.filter(|_| start > earlier)) {
                    (again, Some(start)) => again.then_some(start),
                    (true, None) => None,
                    (false, None) => Some(tape.after(self.ahead(&name, &["ENDWHILE"], at, source)?)),
                }
            }
            "ENDWHILE" => Some(self.behind(&name, "WHILE", source)?),
            "REPEAT" => {
                let count = self.term(scanner)?.unwrap_or(0.0).round();
                self.flow.level.repeats.insert(at.offset, count as u32);
                if count < 1.0 { Some(tape.after(self.ahead(&name, &["ENDREPEAT"], at, source)?)) } else { None }
            }
            "ENDREPEAT" => {
                let start = self.behind(&name, "REPEAT", source)?;
                let left = self.flow.level.repeats.entry(start.offset).or_default();
                *left = left.saturating_sub(1);
                (*left > 0).then(|| tape.after(start))
            }
            "BREAK" | "CONTINUE" => {
                let end = self.ahead(&name, &["ENDWHILE", "ENDREPEAT", "WHILE"], at, source)?;
                Some(if keyword == "BREAK" { tape.after(end) } else { end })
            }
            _ => None,
        };
        if let Some(place) = jump {
            self.flow.jump(place);
            self.flow.begin();
        }
        if self.skip_comments(scanner)?.is_some() { Err(scanner.expected("the end of the line")) } else { Ok(true) }
    }

    fn label_and_keyword(&mut self, scanner: &mut Scanner) -> Outcome<(Name, &'static str)> {
        scanner.advance();
        let name = match scanner.peek() {
            Some(b'[' | b'#') => self.term(scanner)?.map(|number| Name::Number(number.round() as u32)),
            _ => Name::scan(scanner),
        };
        let name = name.ok_or_else(|| scanner.expected("a number or a <name>"))?;
        Ok((name, scanner.eat_any(O_KEYWORDS).ok_or_else(|| scanner.expected("sub, call, if, while or the like"))?))
    }

    /// The nearest of some keywords after a place. The first of them is the one that must not be missing.
    fn ahead(&self, name: &Name, keywords: &[&'static str], from: Place, source: Source) -> Outcome<Place> {
        let tape = self.flow.tape();
        let next = |keyword: &&'static str| {
            tape.places(&Mark::Keyword(name.clone(), keyword), from.offset + 1..usize::MAX).next()
        };
        keywords.iter().filter_map(next).min().ok_or_else(|| {
            Fault::at(
                source,
                format!("no `o{name} {}` follows this: add it, or check the label", keywords[0].to_lowercase()),
            )
        })
    }

    fn behind(&self, name: &Name, keyword: &'static str, source: Source) -> Outcome<Place> {
        self.flow.tape().places(&Mark::Keyword(name.clone(), keyword), 0..self.flow.at.offset).next_back().ok_or_else(
            || {
                Fault::at(
                    source,
                    format!("no `o{name} {}` comes before this: add it, or check the label", keyword.to_lowercase()),
                )
            },
        )
    }

    /// Where to go on after a condition has failed.
    fn next_branch(&mut self, name: &Name, source: Source) -> Outcome<Place> {
        let (tape, mut at) = (self.flow.tape(), self.flow.at);
        loop {
            at = self.ahead(name, &["ENDIF", "ELSEIF", "ELSE"], at, source)?;
            let Some((mut scanner, next)) = tape.block(at) else { return Ok(at) };
            tape::label(&mut scanner);
            scanner.peek();
            if self.label_and_keyword(&mut scanner)?.1 != "ELSEIF" || self.holds(&mut scanner)? {
                return Ok(next);
            }
        }
    }

    fn call_sub(&mut self, name: &Name, scanner: &mut Scanner) -> Outcome {
        let mut locals = Locals::default();
        for number in 1..=30 {
            if self.skip_comments(scanner)? == Some(b'[') {
                locals.set(number, self.term(scanner)?);
            }
        }
        let Target { tape, place } = self.find_program(name, true, scanner.source)?;
        self.enter(
            Call { target: Target { place: tape.after(place), tape }, runs: 1, locals: Some(locals) },
            scanner.source,
        )
    }

    fn return_value(&mut self, scanner: &mut Scanner) -> Outcome {
        let value = if scanner.sees("[") { self.term(scanner)? } else { None };
        let results = [("_value", value.unwrap_or(0.0)), ("_value_returned", f64::from(value.is_some()))];
        self.variables.common.extend(results.map(|(name, value)| (Name::Text(name.into()), value)));
        Ok(())
    }
}
