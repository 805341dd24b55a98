//! The links between the pages of the manual.

use std::{fs, path::Path};

/// The name by which a link refers to a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase();
    let mut anchor = words.replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    anchor
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let docs = fs::read_dir(root.join("docs")).unwrap();
    let pages = (docs.map(|entry| entry.unwrap().path()))
        .filter(|path| path.extension().is_some_and(|own| own == "md"))
        .chain(["README.md", "CHANGELOG.md"].map(|name| root.join(name)));
    let (mut links, mut dead) = (0, Vec::new());
    for page in pages {
        for rest in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let link = rest.split(')').next().unwrap();
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = match file {
                "" => page.clone(),
                _ if file.ends_with(".md") && !file.contains("://") => page.with_file_name(file),
                _ => continue,
            };
            let text = fs::read_to_string(target).unwrap_or_default();
            let mut headings = text.lines().filter(|line| line.starts_with('#'));
            if !headings.any(|own| heading.is_empty() || anchor(own) == heading) {
                dead.push(format!("{}: {link}", page.display()));
            }
            links += 1;
        }
    }
    assert!(links > 0 && dead.is_empty(), "{dead:#?}");
}
