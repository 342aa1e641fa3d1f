//! What can be told of a program without running it.

use std::collections::HashSet;
use std::sync::Arc;

use crate::gcode::survey::survey_lines;
use crate::gcode::tape::{Name, Tape};
use crate::gcode::{Flavour, telling_lines};
use crate::remarks::pattern;
use crate::{SourceFile, Survey};

pub(super) fn recognises(program: &SourceFile) -> bool {
    let lines = telling_lines(program);
    let has_header = lines.first().is_some_and(|line| pattern!(r"^%[^,(]*,[MXOH-]*,").is_match(line));
    if has_header || program.name.to_lowercase().ends_with(".pim") {
        return true;
    }
    // Elsewhere brackets hold comments. So each must hold what could be a statement, and one what surely is.
    let likely = pattern!(
        r"^\((\w+[=(]|[A-Z][-\d]|IF|GOTO|RPT|SUB|RET|[PM]?CALL|MDOFF|EXEC|OPEN|WRITE|ERROR|MSG|DGWZ|PROBE|[ED](SBLK|STOP|FHOLD))"
    );
    let sure = pattern!(
        r#"^\((RET\)|[PM]?CALL\d+[,)]|RPTN\d|GOTON\d|IF\(|P\d+=[-(P\d]|ORG[XYZ]\d+=|DGWZ-?\d|MSG")|^[GXYZ][^(#]*[XYZF]-?P\d"#
    );
    let is_foreign = |line: &String| line.starts_with(['O', '#']) || line.contains('(') && !likely.is_match(line);
    !lines.iter().any(is_foreign) && lines.iter().any(|line| sure.is_match(line))
}

pub(super) fn survey(program: &Arc<SourceFile>) -> Survey {
    let (mut asked, mut tape) = (HashSet::new(), Tape::new(program.clone(), 0, Flavour::Fagor));
    survey_lines(program, |file, line, survey| {
        if !line.contains(['A', 'B', 'C', 'a', 'b', 'c']) && !line.contains("49") || line.starts_with('%') {
            return None;
        }
        let line = line.to_ascii_uppercase();
        if line.contains('(') && !line.contains("WRITE") {
            let call = pattern!(r"(CALL|EXECP)(\d+)").captures(&line)?;
            let (name, is_sub) = (Name::Number(call[2].parse().ok()?), &call[1] == "CALL");
            if !Arc::ptr_eq(&tape.file, file) {
                tape = Tape::new(file.clone(), 0, Flavour::Fagor);
            }
            let is_new = asked.len() < 200 && asked.insert((name.clone(), is_sub));
            return (is_new && tape.entry(&name, is_sub).is_none()).then(|| tape.file_of(&name, is_sub))?;
        }
        survey.orients |= pattern!(r"G49[A-Z]").is_match(&line);
        // In these A, B and C are no axes.
        if !pattern!(r"G(49|6[0-9]|8[78])(\D|$)|WRITE\(").is_match(&line) {
            let words = line.as_bytes().windows(2).filter(|two| b"0123456789+-.P".contains(&two[1]));
            words.filter(|two| (b'A'..=b'C').contains(&two[0])).for_each(|two| survey.note(two[0]));
        }
        None
    })
}
