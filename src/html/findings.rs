//! Each finding, with a picture of its moment, the blocks round it and what to do.

use std::cell::OnceCell;
use std::io;

use proveout_kinematics::Source;

use super::markup::{self, facts, sentence, text};
use crate::checking::Cut;

use crate::notation::point;
use crate::picture::look::{Element, Look, Size};
use crate::picture::{Studio, Subject};
use crate::{Finding, Report, Severity};

/// These keep the page small and quick to make. Errors get their pictures first.
const MOST_PICTURES: usize = 40;
const MOST_LISTED: usize = 500;
const PICTURE_BYTES: usize = 4_000_000;
const BLOCKS_AROUND: u32 = 3;
const LONGEST_BLOCK: usize = 200;

/// The program's text.
pub(super) struct Listing<'a> {
    cut: Option<&'a Cut>,
    lines: Vec<OnceCell<Vec<&'a str>>>,
}

pub(super) fn block(line: u32, block: &str, class: &str) -> String {
    let shown: String = block.chars().take(LONGEST_BLOCK).collect();
    let more = if shown.len() < block.len() { "…" } else { "" };
    format!(r#"<div class="{class}"><span>{line}</span><code>{}{more}</code></div>"#, text(&shown))
}

impl<'a> Listing<'a> {
    pub fn new(cut: Option<&'a Cut>) -> Self {
        Self { cut, lines: vec![OnceCell::new(); cut.map_or(0, |cut| cut.record.files.len())] }
    }

    /// The blocks round one, which may go on until a later line.
    pub fn around(&self, Source { file, line }: Source, until: Option<u32>) -> Option<String> {
        let source = self.cut?.record.files.get(file as usize)?;
        let lines = self.lines[file as usize].get_or_init(|| source.text.lines().collect());
        let row = |number: u32| {
            let class = match number {
                _ if number == line => "here",
                _ if (line..=until.unwrap_or(line)).contains(&number) => "still",
                _ => "",
            };
            Some(block(number, lines.get(number.checked_sub(1)? as usize)?, class))
        };
        let rows: String = (line.saturating_sub(BLOCKS_AROUND)..=line + BLOCKS_AROUND).filter_map(row).collect();
        Some(format!(r#"<div class="blocks">{rows}</div>"#))
    }
}

pub(super) fn place(finding: &Finding) -> Option<String> {
    let until = finding.last_line.map_or(String::new(), |line| format!(", and on until line {line}"));
    Some(format!("{}, line {}{until}", text(finding.file.as_ref()?), finding.line?))
}

fn title(kind: &str) -> &str {
    match kind {
        "rapid-cut" => "cut on a rapid",
        "spindle-off" => "cut with the spindle stopped",
        "near-miss" => "near miss",
        "excess" => "excess material",
        "pole" => "swing at the pole",
        _ => kind,
    }
}

fn picture(studio: &Studio, subject: Subject, number: usize) -> io::Result<String> {
    let shown = vec![Element::Edges, Element::Fixtures, Element::Tool];
    let look = Look { size: Size([760, 570]), background: Some([244, 246, 248]), shown, ..Look::default() };
    let (canvas, key) = studio.picture(subject, &look).map_err(io::Error::other)?;
    let image = markup::image(canvas, &format!("The job at finding {number}, with its place ringed"))?;
    Ok(format!("<figure>{image}{}</figure>", markup::key(key)))
}

fn article(number: usize, finding: &Finding, picture: &str, listing: &Listing) -> String {
    let (what, remedy) = match finding.message.split_once(": ") {
        Some((what, remedy)) => (what, Some(remedy)),
        None if finding.kind == "excess" => {
            (&finding.message[..], Some("finish it with a further pass or a smaller tool, or raise `tolerance`"))
        }
        None => (&finding.message[..], None),
    };
    let severity = if finding.severity == Severity::Error { "error" } else { "warning" };
    let remedy = remedy.map(|remedy| format!(r#"<p class="remedy"><b>What to do</b> {}.</p>"#, sentence(remedy)));
    let facts = facts([
        ("Block", place(finding)),
        ("In the job", finding.at.as_ref().map(point)),
        ("Machine axes", crate::notation::axes(finding)),
    ]);
    let blocks = finding.source.and_then(|source| listing.around(source, finding.last_line));
    format!(
        "<article class=\"{severity}\"><h3><span class=\"tag\">{severity}</span> {number}. {}</h3>\
         <div class=\"beside\"><div><p>{}.</p>{}{}{facts}</div>{picture}</div></article>\n",
        sentence(title(&finding.kind)),
        sentence(what),
        remedy.unwrap_or_default(),
        blocks.unwrap_or_default(),
    )
}

/// Assumptions have a section of their own.
pub(super) fn articles<'a>(report: &'a Report, studio: Option<&Studio<'a>>, listing: &Listing) -> io::Result<String> {
    let all: Vec<(usize, &Finding)> =
        (1..).zip(report.errors_first()).filter(|(_, it)| it.kind != "assumption").collect();
    let listed = &all[..all.len().min(MOST_LISTED)];
    let (mut pictures, mut bytes) = (vec![String::new(); listed.len()], 0);
    if let Some(studio) = studio {
        let subjects =
            listed.iter().take(MOST_PICTURES).map(|(_, it)| (it.severity != Severity::Error, studio.subject_of(it)));
        let mut subjects: Vec<_> = subjects.enumerate().collect();
        subjects.sort_by_key(|(_, (is_warning, subject))| (*is_warning, subject.instant.step));
        for (index, (_, subject)) in subjects {
            if bytes < PICTURE_BYTES {
                pictures[index] = picture(studio, subject, listed[index].0)?;
                bytes += pictures[index].len();
            }
        }
    }
    let mut html: String =
        listed.iter().zip(&pictures).map(|((number, it), picture)| article(*number, it, picture, listing)).collect();
    if pictures.iter().any(String::is_empty) {
        html += "<p>To keep this page small, not every finding has a picture. <code>proveout render --finding</code> draws any of them.</p>";
    }
    if all.len() > listed.len() {
        html += &format!(
            "<p>And {} more. <code>proveout check --json</code> lists them all.</p>",
            all.len() - listed.len()
        );
    }
    Ok(html)
}
