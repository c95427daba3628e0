use roxmltree::{Document, ParsingOptions};

use crate::fixture::*;

/// The page is also well-formed XML, which is the stricter reading.
fn parse(page: &[u8]) -> Document<'_> {
    let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
    Document::parse_with_options(str::from_utf8(page).unwrap(), options).unwrap()
}

fn assert_is_inert(document: &Document<'_>) {
    for node in document.descendants() {
        assert!(!["script", "link", "img", "iframe"].contains(&node.tag_name().name()));
        for attribute in node.attributes() {
            assert!(!attribute.name().starts_with("on") && attribute.name() != "src");
            assert!(attribute.name() != "href" || attribute.value().starts_with('#'));
        }
    }
}

#[test]
fn the_page_holds_the_job_the_run_the_tables_and_the_figures() {
    let desk = Desk::new(&format!("{FORAGING}\njoin_probability = 0.2"));
    let page = desk.made("report run.h5", "out.html");
    let document = parse(&page);
    assert_is_inert(&document);
    let section =
        |id| document.descendants().find(|node| node.attribute("id") == Some(id)).unwrap();
    let expected = [
        ("warnings", "1/6"),
        ("job", "at 200,000: food none"),
        ("job", "obstacles [6, 6]"),
        ("run", "engine: cpu on"),
        ("run", "cross-check:"),
        ("figures", "Time series"),
        ("figures", "Waiting times"),
        ("configurations", "replica 0, step 220,000"),
        ("points", "equilibrated"),
        ("events", "dispersed"),
    ];
    for (id, phrase) in expected {
        assert!(words(section(id)).contains(phrase), "no `{phrase}` in: {}", words(section(id)));
    }
}

#[cfg(unix)]
#[test]
fn a_file_name_stays_text() {
    let name = "<script>alert(1)<\\script>\"' onload='x' &amp; ]]> <!-- n^(2) \u{1b}.h5";
    let desk = Desk::new(CLUSTER);
    std::fs::rename(desk.path("run.h5"), desk.path(name)).unwrap();
    for (command, output) in [("report", "out.html"), ("plot", "a.svg"), ("render", "b.svg")] {
        desk.myrmex(command).args([name, "-o", output]).assert().success();
        let bytes = std::fs::read(desk.path(output)).unwrap();
        let document = parse(&bytes);
        assert_is_inert(&document);
        let title = document.descendants().find(|node| node.has_tag_name("title")).unwrap();
        assert!(title.text().unwrap().starts_with(&name.replace('\u{1b}', "\u{fffd}")));
    }
}
