"""What each part of the page shows. Users' text goes in as text, never as markup."""
