//! The report as one HTML page that needs nothing else.

mod figures;
mod findings;
mod markup;
mod model;

use std::io::{self, Write};

use proveout_kinematics::Source;

use crate::checking::Cut;
use crate::notation::clock;
use crate::notation::counted;
use crate::picture::Studio;
use crate::picture::look::{Colouring, Element, Look, Size, View};
use crate::{Error, Report, Severity, Verdict};
use findings::Listing;
use markup::{facts, list, section, sentence, text};

/// A second line of defence: whatever got into the page could load nothing.
const POLICY: &str = "default-src 'none'; img-src data:; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// `cut` is `None` for a job that stopped before it was cut.
pub(crate) fn write(job_name: &str, report: &Report, cut: Option<&Cut>, out: &mut impl Write) -> io::Result<()> {
    let (studio, listing) = (cut.map(Studio::new), Listing::new(cut));
    let figure = |look: Look, description: &str| {
        let Some(studio) = &studio else { return io::Result::Ok(String::new()) };
        let (canvas, key) = studio.picture(studio.finished(), &look).map_err(io::Error::other)?;
        Ok(format!("<figure>{}{}</figure>", markup::image(canvas, description)?, markup::key(key)))
    };
    let look =
        |size: [usize; 2]| Look { size: Size(size), shown: vec![Element::Edges, Element::Shadow], ..Look::default() };
    let name = text(cut.map_or(job_name, |cut| &cut.name));
    let (class, word, meaning) = verdict(report);
    let summary = summary(job_name, report);
    let part = figure(look([960, 720]), "The part as the program leaves it")?;
    let stop = report.error.as_ref().map_or(String::new(), |error| stop(error, cut, &listing));

    let mut deviation = String::new();
    if cut.is_some_and(|cut| cut.scene.design.is_some()) {
        let from = |azimuth: f64, description: &str| {
            let view = Some(View { azimuth: View::USUAL.azimuth + azimuth, ..View::USUAL });
            figure(Look { view, colouring: Colouring::Deviation, ..look([900, 680]) }, description)
        };
        let (front, back) = (from(0.0, "Deviation, from the front")?, from(180.0, "Deviation, from behind")?);
        deviation = format!(
            "<p class=\"note\">How far the cut part lies from the design, from the front and from behind.</p>\
             <div class=\"beside\">{front}{back}</div>"
        );
    }
    let model = cut.map(model::canvas).transpose().map_err(io::Error::other)?.unwrap_or_default();
    let sheet =
        figure(Look { is_sheet: true, ..look([1500, 1060]) }, "Top, front, right and isometric views, with sizes")?;
    let sections = [
        section("findings", "Findings", &findings::articles(report, studio.as_ref(), &listing)?),
        section("deviation", "Deviation from the design", &deviation),
        section("time", "Time", &figures::time(report)),
        section("tools", "Tools", &figures::tools(report)),
        section("scope", "What was assumed, and what was checked", &scope(report)),
        section("part", "The part", &(model + &sheet)),
    ];
    write!(
        out,
        "<!doctype html><!-- Proveout -->\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"{POLICY}\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><link rel=\"icon\" href=\"data:,\">\n\
         <title>{word}: {name}</title>\n<style>\n{}</style></head><body>\n\
         <header class=\"{class}\"><h1><strong>{word}</strong> <span>{name}</span></h1><p>{meaning}</p></header>\n\
         <main>{stop}<section id=\"summary\" class=\"beside\">{summary}{part}</section>\n{}</main>\n\
         <footer>Simulated by Proveout {}. Lengths are in millimetres, in the job frame.</footer></body></html>\n",
        include_str!("page.css"),
        sections.concat(),
        env!("CARGO_PKG_VERSION"),
    )
}

fn verdict(report: &Report) -> (&'static str, &'static str, String) {
    let errors = report.findings.iter().filter(|it| it.severity == Severity::Error).count();
    let counts = format!("{}, {}", counted(errors, "error"), counted(report.findings.len() - errors, "warning"));
    let limits = "<a href=\"#scope\">what was checked</a>";
    match report.verdict() {
        Verdict::Clean if report.guessed => {
            ("warning", "Clean, on a guess", format!("{counts}. The stock or a tool had to be guessed: see {limits}."))
        }
        Verdict::Clean => {
            ("clean", "Clean", format!("{counts}. The whole program was simulated; the verdict covers {limits}."))
        }
        Verdict::Faulty => ("error", "Faulty", format!("{counts}. Correct the errors before this program runs.")),
        Verdict::Incomplete => (
            "error",
            "Incomplete",
            format!("{counts} so far. The check stopped early, and covers the job only up to there."),
        ),
    }
}

fn stop(error: &Error, cut: Option<&Cut>, listing: &Listing) -> String {
    let file = cut.and_then(|cut| cut.record.files.iter().position(|file| Some(&file.name) == error.file.as_ref()));
    let around = file.zip(error.line).and_then(|(file, line)| listing.around(Source { file: file as u32, line }, None));
    let alone = error
        .excerpt
        .as_ref()
        .map(|it| format!("<div class=\"blocks\">{}</div>", findings::block(it.line, &it.text, "here")));
    let place =
        error.file.as_ref().map(|file| text(file) + &error.line.map_or(String::new(), |line| format!(", line {line}")));
    format!(
        "<article class=\"error\" id=\"stop\"><h3><span class=\"tag\">stopped</span> {}</h3><p>{}.</p>{}</article>",
        place.unwrap_or_default(),
        sentence(&error.message),
        around.or(alone).unwrap_or_default(),
    )
}

fn summary(job_name: &str, report: &Report) -> String {
    let cm3 = |mm3: f64| format!("{:.1}", mm3 / 1000.0);
    facts([
        (
            "Time",
            report.time.map(|time| {
                format!(
                    "<b>{}</b> <small>{}</small>",
                    clock(time.seconds),
                    if time.seconds < 3599.5 { "min:s" } else { "h:min:s" }
                )
            }),
        ),
        ("Stops", report.time.as_ref().and_then(crate::notation::stops).map(|(_, stops)| stops)),
        ("Removed", report.stock.map(|it| format!("{} of {} cm³", cm3(it.removed_mm3), cm3(it.initial_mm3)))),
        ("Job", Some(text(job_name))),
        ("Machine", report.machine.as_deref().map(text)),
        ("Dialect", report.dialect.as_deref().map(text)),
        ("Resolution", report.resolution.map(|resolution| format!("{resolution} mm"))),
    ])
}

fn scope(report: &Report) -> String {
    let assumed = report.findings.iter().filter(|it| it.kind == "assumption").map(|it| {
        sentence(&it.message) + &findings::place(it).map_or(String::new(), |place| format!(" <small>({place})</small>"))
    });
    let plain = |title: &str, items: &[String]| list(title, items.iter().map(|item| sentence(item)));
    let lists = plain("Not checked", &report.not_checked) + &plain("Checked", &report.checked);
    let lists = if lists.is_empty() {
        "<p>Nothing was checked.</p>".into()
    } else {
        format!("<div class=\"beside\">{lists}</div>")
    };
    list("Assumed", assumed) + &lists + &plain("Notes", &report.notes)
}
