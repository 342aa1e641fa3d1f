//! Three-letter commands: which there are, and their lists of axes.

use proveout_kinematics::AxisName;

use super::Series10;
use crate::fault::{Fault, Outcome};
use crate::scanner::Scanner;

/// For the screen, files and lengths.
const IDLE: &[&str] = &["DIS", "UGS", "UCG", "CGS", "CLG", "DGS", "DCG", "PTH", "IPB", "DTL", "GDV", "RDV", "AXO"];
/// Travel limits and protected zones.
const GUARDS: &[&str] = &["SOL", "DLO", "DPA", "DSA", "PAE", "ASC", "PAD", "DSC"];

impl Series10<'_> {
    pub(super) fn command(&mut self, code: &mut Scanner) -> Outcome {
        let (mark, source) = (code.mark(), code.source);
        code.require("(")?;
        let name = match code.eat_any(&["IF", "ELSE", "ENDIF"]) {
            Some(name) => name.to_owned(),
            None => String::from_utf8_lossy(code.take_while(|byte| byte.is_ascii_alphabetic())).to_uppercase(),
        };
        if IDLE.contains(&name.as_str()) {
            return Ok(());
        }
        let close = code.unquoted().find(|&(_, byte, open)| byte == b')' && open == 0);
        let (length, ..) = close.ok_or_else(|| Fault::at(source, "the command is not closed: add `)`"))?;
        let scanner = &mut code.split_off(length);
        code.require(")")?;
        let refuse = |message: &str| Err(code.fault_from(mark, message));
        scanner.eat(",");
        match name.as_str() {
            "RPT" => self.begin_repeat(scanner)?,
            "ERP" => self.end_repeat(source)?,
            "CLS" => self.call_file(scanner)?,
            "EPP" => self.run_section(scanner)?,
            "EPB" => self.run_string(scanner)?,
            "GTO" => self.go_to(scanner)?,
            "IF" | "ELSE" | "ENDIF" => self.branch(&name, scanner)?,
            "DLY" => {
                let seconds = self.formula(scanner)?;
                self.dwell(seconds, source)?;
            }
            "SCF" => self.scale(scanner)?,
            "MIR" => self.mirror(scanner)?,
            "ROT" | "URT" => self.rotate(scanner)?,
            "UAO" | "UTO" | "UOT" => self.select_origin(name != "UAO", scanner)?,
            "UIO" => self.shift_origin(scanner)?,
            "RQO" => self.correct_origin(scanner)?,
            "UPR" => self.tilt(scanner)?,
            "UVP" | "UVC" => self.set_wrap(name == "UVP", scanner)?,
            "TCP" => self.switch_tcp(scanner)?,
            "DAN" => self.rename_axes(scanner)?,
            "RQT" | "RQU" | "RQP" => self.correct_tool(name == "RQP", scanner)?,
            "UDA" if scanner.done() => {}
            "UDA" => {
                return refuse(
                    "UDA couples several heads, which a machine file cannot describe: check one head's program",
                );
            }
            "HSM" => return refuse("HSM runs by a set-up file that no manual at hand describes: post without it"),
            name if GUARDS.contains(&name) => {
                let message =
                    "the program's own travel limits and protected zones are not checked: give them in the job";
                self.core.driver.assume(source, message.into());
                scanner.rest();
            }
            _ => return refuse("this command is not supported and may move the machine. A comment starts with `;`"),
        }
        scanner.require_end()?;
        code.require_end()
    }

    /// Axes and their values, in the program's unit. One with no value has 0.
    pub(super) fn axis_list(&mut self, scanner: &mut Scanner) -> Outcome<Vec<(AxisName, f64)>> {
        let mut list: Vec<(AxisName, f64)> = Vec::new();
        scanner.eat(",");
        while !scanner.done() {
            let (mark, name) = (scanner.mark(), self.axis_name(scanner)?);
            if list.iter().any(|(other, _)| *other == name) {
                return Err(scanner.fault_from(mark, "this axis stands twice in the command: remove one"));
            }
            list.push((name, self.word_value(scanner)?.unwrap_or(0.0)));
            scanner.eat(",");
        }
        Ok(list)
    }

    /// Takes an axis's letter.
    pub(super) fn axis_name(&mut self, scanner: &mut Scanner) -> Outcome<AxisName> {
        let (mark, letter) = (scanner.mark(), self.axis_letter(scanner)?);
        self.names.axis(letter).map_err(|message| scanner.fault_from(mark, message))
    }

    pub(super) fn axis_letter(&self, scanner: &mut Scanner) -> Outcome<u8> {
        let letter = scanner.peek().filter(|letter| super::words::AXIS_LETTERS.contains(letter));
        letter.inspect(|_| scanner.advance()).ok_or_else(|| scanner.expected("an axis"))
    }

    /// A value of this axis in millimetres or degrees.
    pub(super) fn in_mm(&self, name: AxisName, value: f64) -> f64 {
        if name.is_rotary() { value } else { value * self.core.modes.unit }
    }
}
