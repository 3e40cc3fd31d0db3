yardtwin.terminalMap(document.getElementById("map"), JSON.parse(document.getElementById("data").textContent).map);
document.body.dataset.ready = "true";
