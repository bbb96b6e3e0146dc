"""What each column means, and the account of everything else on the sheet."""
