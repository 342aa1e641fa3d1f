//! JUnit XML: each job is a test case, which fails if it is faulty and errs if it is incomplete.

use std::io::{self, Write};

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::summary::{Row, Summary};
use super::terminal::printable;
use crate::notation::counted;
use crate::{Finding, Severity, Verdict};

type Xml<'a> = Writer<&'a mut dyn Write>;

/// XML can hold neither control characters nor these two.
fn allowed(text: &str) -> String {
    printable(text).replace(['\u{fffe}', '\u{ffff}'], " ")
}

fn line(finding: &Finding) -> String {
    let place =
        finding.file.as_ref().zip(finding.line).map_or(String::new(), |(file, line)| format!("{file}:{line}: "));
    allowed(&format!("{place}{}: {}", finding.kind, finding.message)) + "\n"
}

fn outcome(row: &Row, xml: &mut Xml) -> io::Result<()> {
    let (errors, report) = (row.findings(Severity::Error), &row.report);
    let details: String = errors.iter().map(|finding| line(finding)).collect();
    let fault = match (&report.error, errors.first()) {
        (Some(error), _) => Some(("error", "incomplete", error.to_string())),
        (None, Some(first)) => Some((
            "failure",
            first.kind.as_str(),
            format!("{}; {}", counted(errors.len(), "error"), line(first).trim_end()),
        )),
        (None, None) => None,
    };
    if let Some((element, kind, message)) = fault {
        let element = xml.create_element(element).with_attributes([("type", kind), ("message", &allowed(&message))]);
        element.write_text_content(BytesText::new(&details))?;
    }
    let unchecked = report.not_checked.iter().map(|it| format!("not checked: {}\n", allowed(it)));
    let remarks: String = row.findings(Severity::Warning).into_iter().map(line).chain(unchecked).collect();
    xml.create_element("system-out").write_text_content(BytesText::new(&remarks)).map(drop)
}

pub(super) fn write(summary: &Summary, out: &mut dyn Write) -> io::Result<()> {
    let [tests, failures, errors] =
        [summary.jobs.len(), summary.count(Verdict::Faulty), summary.count(Verdict::Incomplete)]
            .map(|it| it.to_string());
    let time = format!("{:.3}", summary.jobs.iter().map(|row| row.wall_seconds).sum::<f64>());
    let totals =
        [("name", "proveout"), ("tests", &tests), ("failures", &failures), ("errors", &errors), ("time", &time)];
    let case = |xml: &mut Xml, row: &Row| {
        let (name, time) = (allowed(&row.job), format!("{:.3}", row.wall_seconds));
        let case = xml.create_element("testcase").with_attributes([
            ("classname", "proveout"),
            ("name", &name),
            ("time", &time),
        ]);
        case.write_inner_content(|xml| outcome(row, xml)).map(drop)
    };
    let mut xml = Writer::new_with_indent(out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.create_element("testsuites").with_attributes(totals).write_inner_content(|xml| {
        let suite = xml.create_element("testsuite").with_attributes(totals);
        suite.write_inner_content(|xml| summary.jobs.iter().try_for_each(|row| case(xml, row))).map(drop)
    })?;
    writeln!(xml.into_inner())
}
