//! `check --html`, in a real browser.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};

use crate::browser::Browser;
use crate::support::{JOB, SLOT, folder, proveout};

const WIDTHS: [u32; 2] = [1280, 360];
/// The share of the canvas that the part covers, once the next frame is drawn.
const COVERED: &str = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => {
    const { width, height } = model, copy = new OffscreenCanvas(width, height).getContext('2d');
    copy.drawImage(model, 0, 0);
    const { data } = copy.getImageData(0, 0, width, height);
    done(data.filter((part, at) => at % 4 == 3 && part).length / width / height);
})))";

/// Opens a page, and holds it to what every page must be.
fn open(browser: &mut Browser, page: &Path, width: u32) {
    browser.open(&format!("file://{}", page.display()), width);
    let needed = browser.evaluate("document.documentElement.scrollWidth").as_u64().unwrap();
    assert!(needed <= width.into(), "it scrolls sideways: {needed} pixels");
    assert_eq!(browser.evaluate("[...document.images].every((it) => it.naturalWidth > 0 && it.alt)"), true);
    assert_eq!(browser.evaluate("document.body.firstElementChild.tagName"), "HEADER");
    assert_quiet(browser);
}

fn assert_quiet(browser: &Browser) {
    let of_kind =
        |kinds: &'static [&str]| browser.events.iter().filter(|it| kinds.iter().any(|kind| it["method"] == *kind));
    let said = of_kind(&[
        "Runtime.exceptionThrown",
        "Runtime.consoleAPICalled",
        "Log.entryAdded",
        "Page.javascriptDialogOpening",
    ]);
    assert_eq!(said.collect::<Vec<_>>(), Vec::<&Value>::new());
    let urls = of_kind(&["Network.requestWillBeSent"]).map(|it| it["params"]["request"]["url"].as_str().unwrap());
    assert_eq!(urls.filter(|url| !url.starts_with("data:")).count(), 1, "it asks for more than itself");
}

fn texts(browser: &mut Browser, selector: &str) -> Vec<String> {
    serde_json::from_value(
        browser.evaluate(&format!("[...document.querySelectorAll('{selector}')].map((it) => it.textContent)")),
    )
    .unwrap()
}

#[test]
fn a_faulty_job_has_all_its_sections_at_both_widths() {
    let folder = tempfile::tempdir().unwrap();
    for file in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("test-parts/vice")).unwrap().map(Result::unwrap)
    {
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    assert_eq!(proveout(folder.path(), "check faulty.toml --html report.html").status, 1);
    let (page, mut browser) = (folder.path().join("report.html"), Browser::start());
    assert!(fs::metadata(&page).unwrap().len() < 10_000_000);
    for width in WIDTHS {
        open(&mut browser, &page, width);
        assert_eq!(texts(&mut browser, "h1"), ["Faulty faulty.nc"]);
        let sections = browser.evaluate("[...document.querySelectorAll('section')].map((it) => it.id)");
        assert_eq!(sections, json!(["summary", "findings", "deviation", "time", "tools", "scope", "part"]));
        assert_eq!(texts(&mut browser, "article.error:has(img):has(.remedy):has(.here)").len(), 5);
        assert_eq!(texts(&mut browser, ".here code")[4], "Z-22.");
        assert_eq!(texts(&mut browser, "#tools .short")[0], "21.0 ▲");
        assert!(texts(&mut browser, ".row").iter().any(|row| row.starts_with("SHOULDERS (T1)")));

        let before = browser.evaluate(COVERED).as_f64().unwrap();
        let middle = "model.scrollIntoView(), (({ x, y, width, height }) => [x + width / 2, y + height / 2])(model.getBoundingClientRect())";
        let [x, y]: [f64; 2] = serde_json::from_value(browser.evaluate(middle)).unwrap();
        // This drag ends at the front view, where the block's 80 × 29 mm is far less than it shows from above.
        for (kind, right, down) in
            [("mousePressed", 0.0, 0.0), ("mouseMoved", 73.0, -67.0), ("mouseReleased", 73.0, -67.0)]
        {
            let event = json!({ "type": kind, "x": x + right, "y": y + down, "button": "left", "clickCount": 1 });
            browser.call("Input.dispatchMouseEvent", event);
        }
        let after = browser.evaluate(COVERED).as_f64().unwrap();
        assert!(before > 0.15 && (0.35..0.6).contains(&(after / before)), "{before} {after}");
        assert_quiet(&browser);
    }
    assert!(browser.call("Page.printToPDF", json!({}))["data"].as_str().unwrap().starts_with("JVBERi"));
}

#[test]
fn text_from_the_job_stays_text() {
    let markup = "</script><img src=x onerror=alert`1`><b class='x'>&amp;";
    let name = "<img src=y onerror=alert(2)>'\".h";
    let program = SLOT.replace("5 L X50 F600", &format!("; {markup}\n5 L X50 F600 ; {markup}"));
    let fixture = format!(
        "name = \"{markup}\"\n[[fixture]]\nname = \"{markup}\"\nbox = {{ min = [44, 0, -9], max = [48, 20, 0] }}\n"
    );
    let job = JOB.replace("slot.h", &name.replace('"', "\\\"")) + &fixture;
    let folder = folder(&[(name, &program), ("job.toml", &job)]);
    assert_eq!(proveout(folder.path(), "check job.toml --html report.html").status, 1);
    let mut browser = Browser::start();
    for width in WIDTHS {
        open(&mut browser, &folder.path().join("report.html"), width);
        assert_eq!(texts(&mut browser, "h1 span"), [name]);
        assert_eq!(texts(&mut browser, "tbody th"), [format!("T1 {markup}")]);
        assert!(texts(&mut browser, ".here code")[0].ends_with(markup));
        assert_eq!(texts(&mut browser, ".x, [onerror]").len(), 0);
        assert_eq!(texts(&mut browser, "script").len(), 1);
    }
}

#[test]
fn a_job_that_stops_or_never_starts_says_so_first() {
    let folder =
        folder(&[("slot.h", &SLOT.replace("6 END", "L X0 Q<b>\n6 END")), ("lost.toml", "program = \"lost.h\"\n")]);
    let mut browser = Browser::start();
    for (job, place, pictures) in [("job.toml", "slot.h, line 7", 2), ("lost.toml", "lost.toml, line 1", 0)] {
        assert_eq!(proveout(folder.path(), &format!("check {job} --html report.html")).status, 2);
        open(&mut browser, &folder.path().join("report.html"), WIDTHS[1]);
        assert_eq!(texts(&mut browser, "h1 strong"), ["Incomplete"]);
        assert!(texts(&mut browser, "#stop h3")[0].ends_with(place));
        assert_eq!((texts(&mut browser, "#stop .here").len(), texts(&mut browser, "img").len()), (1, pictures));
    }
}
