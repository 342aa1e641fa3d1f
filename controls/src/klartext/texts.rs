//! Functions on QS parameters. Places in a text count from 0.

use super::parameters::Parameters;
use crate::fault::Outcome;
use crate::scanner::Scanner;

fn named_text(scanner: &mut Scanner, parameters: &Parameters, name: &str) -> Outcome<Vec<char>> {
    scanner.require(name)?;
    Ok(parameters.text(scanner).ok_or_else(|| scanner.expected("a QS parameter"))?.chars().collect())
}

fn named_count(scanner: &mut Scanner, parameters: &Parameters, name: &str) -> Outcome<usize> {
    scanner.require(name)?;
    Ok(parameters.signed(scanner)? as usize)
}

/// A text, a QS parameter, or a function that gives a text.
pub(super) fn text(scanner: &mut Scanner, parameters: &Parameters) -> Outcome<String> {
    let Some(function) = scanner.eat_any(&["TOCHAR", "SUBSTR"]) else {
        return parameters
            .text(scanner)
            .ok_or_else(|| scanner.expected("a \"text\", a QS parameter, TOCHAR or SUBSTR"));
    };
    scanner.require("(")?;
    let text = if function == "TOCHAR" {
        scanner.require("DAT")?;
        let value = parameters.signed(scanner)?;
        let decimals = if scanner.sees("DECIMALS") { named_count(scanner, parameters, "DECIMALS")? } else { 0 };
        format!("{value:.0$}", decimals.min(9))
    } else {
        let (source, first) = (named_text(scanner, parameters, "SRC_")?, named_count(scanner, parameters, "BEG")?);
        source.iter().skip(first).take(named_count(scanner, parameters, "LEN")?).collect()
    };
    scanner.require(")").map(|()| text)
}

/// A function of texts that gives a number, if one stands here.
pub(super) fn number(scanner: &mut Scanner, parameters: &Parameters) -> Outcome<Option<f64>> {
    let mark = scanner.mark();
    let Some(function) = scanner.eat_any(&["TONUMB", "STRLEN", "INSTR", "STRCOMP"]) else { return Ok(None) };
    scanner.require("(")?;
    let source = named_text(scanner, parameters, "SRC_")?;
    let value = match function {
        "STRLEN" => source.len() as f64,
        "STRCOMP" => f64::from(source.cmp(&named_text(scanner, parameters, "SEA_")?) as i8),
        "INSTR" => {
            let (wanted, first) = (named_text(scanner, parameters, "SEA_")?, named_count(scanner, parameters, "BEG")?);
            (first..source.len()).find(|&at| source[at..].starts_with(&wanted)).unwrap_or(source.len()) as f64
        }
        _ => {
            let value =
                String::from_iter(source).trim().replace(',', ".").parse().ok().filter(|it: &f64| it.is_finite());
            value.ok_or_else(|| scanner.fault_from(mark, "the text is no number: check the QS parameter"))?
        }
    };
    scanner.require(")").map(|()| Some(value))
}
