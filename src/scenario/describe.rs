//! What a user is told about the files that a scenario imports.

use super::Scenario;
use super::settings::Settings;

impl Scenario {
    /// What was understood of the imported files, as lines for `check`.
    pub(crate) fn describe_inputs(&self) -> Vec<String> {
        let Settings {
            city,
            utilities,
            network,
            ..
        } = self.settings();
        let mut lines = Vec::new();
        for (key, path) in &self.0.files {
            let path = path.display();
            match (key.names().as_slice(), &network.backbone) {
                (["utilities", name, ..], _) => {
                    lines.push(format!("{name}: readings from {path}"));
                    let named = utilities.iter().filter(|utility| utility.name == *name);
                    for trace in named.filter_map(|utility| utility.trace.as_ref()) {
                        lines.extend(indented(&trace.understood));
                    }
                }
                (["city", name, ..], _) => {
                    let rows = if *name == "sites" {
                        &city.sites
                    } else {
                        &city.homes
                    };
                    let count = rows.as_ref().map_or(0, |rows| rows.len());
                    lines.push(format!("{name}: {count} positions from {path}"));
                }
                (_, Some(backbone)) => {
                    let (nodes, links) = (backbone.nodes.len(), backbone.links.len());
                    lines.push(format!(
                        "backbone: {nodes} nodes and {links} links from {path}"
                    ));
                    lines.extend(indented(&backbone.understood));
                }
                (_, None) => {}
            }
        }
        lines
    }

    /// What was skipped or mended in the files, guessed, or without effect; a line for each.
    pub(crate) fn warnings(&self) -> &[String] {
        &self.0.warnings
    }
}

fn indented(facts: &[String]) -> impl Iterator<Item = String> {
    facts.iter().map(|fact| format!("  {fact}"))
}
