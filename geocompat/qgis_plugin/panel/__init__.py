"""The panel of the open study. `dock` holds the tabs: `editing`, the `lists` and the `charts`."""
