package tree

// Nearest returns the choice that a mistyped word most likely meant, or "".
func Nearest(word string, choices []string) string {
	best := ""
	limit := len(word)/3 + 2 // edits that would be too many for a typing mistake
	for _, choice := range choices {
		if edits := editDistance(word, choice); edits < limit {
			best = choice
			limit = edits
		}
	}
	return best
}

// editDistance is Levenshtein's distance, computed a row of its table at a time.
func editDistance(word, choice string) int {
	const longestWord = 64 // bounds the work, and no choice is as long
	row := make([]int, len(choice)+1)
	for j := range row {
		row[j] = j
	}
	for i := range min(len(word), longestWord) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(choice) {
			substitute := diagonal
			if word[i] != choice[j] {
				substitute++
			}
			diagonal = row[j+1]
			row[j+1] = min(substitute, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(choice)]
}
