"""The twin's side of the drivers' screens and the hauliers' tickets. `yardtwin.web.screens` serves them."""
