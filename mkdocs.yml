site_name: yardtwin
site_dir: out/manual
hooks: [tools/manual/hooks.py]
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

# Plain file names and no web fonts, so that the pages can be read without a network.
use_directory_urls: false
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - {media: "(prefers-color-scheme: light)", scheme: default}
    - {media: "(prefers-color-scheme: dark)", scheme: slate}
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - Glossary: glossary.md
  - Guides to planning:
      - What would the twin gain us?: assessing.md
      - Importing a layout: importing.md
      - Importing a move history: moves.md
      - Work from ships' calls: calls.md
      - Simulating: simulating.md
      - Optimizing: optimizing.md
      - Comparing with the rules: comparing.md
      - A rule of your own: own-rule.md
      - Studies and fleet size: studies.md
      - How close to optimal: exact.md
  - Guides to going live:
      - Connecting a terminal: connecting.md
      - Work lists in a watched folder: work-lists.md
      - The control room: page.md
      - A pilot with drivers' screens: screens.md
      - Time slots for hauliers: slots.md
      - Rehearsing on the emulator: emulator.md
      - Rehearsing in SUMO: sumo.md
      - Deploying: deploying.md
      - Operating: operating.md
      - A standby: standby.md
  - Reference:
      - File formats: formats.md
      - The traffic model: model.md
      - Blocks, cranes, batteries and breaks: yard.md
      - Equipment: equipment.md
      - How jobs are given out: planning.md
      - The twin: twin.md
      - HTTP and webhooks: http.md
      - The feed: feed.md
      - VDA 5050 orders: orders.md
      - The compute services: services.md
      - Running the services: serving.md
      - Commands and flags: reference/commands.md
      - Calls and messages: reference/protos.md
      - Metrics: reference/metrics.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
